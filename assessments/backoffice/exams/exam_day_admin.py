"""The page of an offering that registers people in advance, and says who is not ready."""

from django.http import HttpResponseBase
from django.shortcuts import redirect

from assessments.catalog.models import Offering

from .. import work
from ..admin.base import StaffRequest
from ..admin.pages import AdminWithPages, page
from ..admin.pagination import page_number
from ..catalog.dating import run_choice
from ..reporting.spreadsheets import download
from . import exam_day, surveys
from .readiness import readiness


class ExamDayPages(AdminWithPages[Offering]):
    @page("<int:pk>/exam-day/", "Ready for exam day")
    def exam_day(self, request: StaffRequest, offering: Offering) -> HttpResponseBase:
        if request.method == "POST":
            exam_day.prepare(offering, request.user)
            return redirect(request.get_full_path())
        runs, run = run_choice(request, offering.all_runs)
        if "download" in request.GET:
            people = (p for p in readiness(offering) if p.problem and run in (None, p.run))
            return download(
                f"{offering.slug}-not-ready", [("email", "why"), *((p.email, p.problem) for p in people)]
            )
        survey, number = surveys.survey_of(offering), page_number(request)
        tally = survey.of(run)
        return self.render(
            request,
            "exam_day",
            f"Ready for exam day: {offering}",
            runs=runs,
            run=run,
            survey=survey,
            tally=tally,
            unready=surveys.unready(offering, tally, number),
            number=number,
            more=tally.unready > number * surveys.PER_PAGE,
            is_running=tally.under_way or work.PREPARE.jobs(offering.pk).exists(),
            is_counting=work.SURVEY.jobs(offering.pk).exists(),
        )

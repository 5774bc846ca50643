from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.text import slugify

from assessments.attempts import work as attempts_work
from assessments.attempts.rules.impartiality import OWN, addresses_of
from assessments.attempts.sync import retakes
from assessments.catalog.mirror import store_schedule
from assessments.catalog.models import Offering, Run, Schedule
from assessments.catalog.refusals import Refusal
from assessments.catalog.wording import span
from assessments.proctoring import work as proctoring_work
from integrations.mettl import MAX_PAGE
from integrations.mettl import catalog as mettl
from integrations.vendors import mettl_client

from ..admin import returning, shown
from ..admin.base import ReadOnlyAdmin, StaffRequest
from ..admin.filters import conditions_filter
from ..admin.pages import only_if, page
from ..admin.pagination import page_number
from .clock_changes import warn_of_clock_change
from .dating import Affected
from .mettl_forms.account import DeleteReportForm, LookupForm
from .mettl_forms.schedules import ScheduleFilterForm, ScheduleForm

SEES_MARKS = "attempts.view_attempt"
ACCESS = {
    "invited": ("By invitation", Q(by_invitation=True)),
    "open": ("Open to all", Q(by_invitation=False)),
}


def _affected(schedule: Schedule, form: ScheduleForm) -> Affected | None:
    """Who counts on its times, and whose access would end before those that the form gives."""
    if (run := Run.objects.filter(schedule=schedule).first()) is None:
        return None
    window = form.window() if form.is_valid() and form.window() != schedule.window else None
    return Affected.by(run, window.whole.opens if window else None)


@admin.register(Schedule)
class ScheduleAdmin(ReadOnlyAdmin[Schedule]):
    list_display = ["__str__", "when_open", "access", "usable", "test"]
    list_filter = [conditions_filter("access", ACCESS), "status", "is_deleted"]
    list_select_related = ["assessment", "run__offering"]
    search_fields = ["name", "assessment__name", "=access_key"]
    fields = [
        "assessment",
        "name",
        "access_key",
        "when_open",
        "access",
        "at_mettl",
        "read_at",
    ]

    @admin.display(ordering="by_invitation")
    def access(self, schedule: Schedule) -> str:
        return "By invitation" if schedule.by_invitation else "Open to all"

    @admin.display(description="At Mettl")
    def at_mettl(self, schedule: Schedule) -> str:
        return "Deleted" if schedule.is_deleted else schedule.status.capitalize()

    @admin.display(ordering="run__offering__title")
    def test(self, schedule: Schedule) -> Offering | None:
        return schedule.run.offering if hasattr(schedule, "run") else None

    @admin.display(boolean=True)
    def usable(self, schedule: Schedule) -> bool:
        return schedule.is_usable

    @admin.display(description="Open")
    def when_open(self, schedule: Schedule) -> str:
        if (window := schedule.window) is None:
            return "Unreadable window" if schedule.is_fixed else "Always"
        return span(window.whole) + (", the same hours each day" if window.daily else "")

    @page("search/", "Filter at Mettl", needs="view")
    def search(self, request: HttpRequest) -> HttpResponse:
        form = ScheduleFilterForm(request.GET if request.GET.keys() - {returning.FIELD} else None)
        found: list[mettl.Schedule] = []

        def ask() -> None:
            client, assessment = mettl_client(), form.cleaned_data["assessment"]
            found.extend(
                client.schedules_of(assessment.pk, form.payload())
                if assessment
                else client.schedules(form.payload())
            )

        asked = form.send(ask)
        known = Schedule.objects.in_bulk([schedule.access_key for schedule in found], field_name="access_key")
        rows = [(schedule, known.get(schedule.access_key)) for schedule in found]
        return self.render(request, "schedules", "Schedules at Mettl", form=form, asked=asked, found=rows)

    @page("person/", "Look a person up", needs=SEES_MARKS)
    def person(self, request: StaffRequest) -> HttpResponse:
        form, found = LookupForm(request.POST or None), []
        form.send(lambda: found.extend(mettl_client().instances(form.cleaned_data["email"])))
        is_own = form.is_valid() and form.cleaned_data["email"].lower() in addresses_of(request.user)
        title = "A person's tests at Mettl"
        return self.render(request, "person", title, form=form, found=found, is_own=is_own, submit="Look up")

    @only_if(lambda schedule: not schedule.is_deleted and not hasattr(schedule, "run"))
    @page("<int:pk>/publish/", "Publish", needs="catalog.add_offering")
    def publish(self, request: HttpRequest, schedule: Schedule) -> HttpResponse:
        if offering := Offering.objects.filter(runs__schedule=schedule).first():
            return redirect("admin:catalog_offering_change", offering.pk)
        query = {"schedule": schedule.pk, "slug": slugify(schedule.assessment.name)[:80]}
        return redirect(reverse("admin:catalog_offering_add", query=query))

    @only_if(lambda schedule: not schedule.is_deleted)
    @page("<int:pk>/edit/", "Edit at Mettl")
    def edit(self, request: HttpRequest, schedule: Schedule) -> HttpResponse:
        invited: set[str] = set()
        if request.method != "POST":
            read_at, fresh = timezone.now(), mettl_client().schedule(schedule.access_key)
            store_schedule(schedule.assessment_id, fresh, read_at)
            schedule, invited = Schedule.objects.get(pk=schedule.pk), fresh.invited
        form = ScheduleForm(request.POST or None, schedule=schedule)
        affected = _affected(schedule, form)
        short = affected.short_of_access if affected else []
        if short and request.POST.get(shown.FIELD) != shown.digest(short):
            form.add_error(None, "Some people's access ends before that. See below, and save again to go on.")
        if form.send(form.save):
            self.log_change(request, schedule, form.summary())
            attempts_work.REGISTER.owe(schedule.pk)
            proctoring_work.ALIGN_EXAMS.owe()
            warn_of_clock_change(request, form.window())
            return self.done(request, "The schedule was saved at Mettl.", schedule)
        intro = "Saving points this schedule's callbacks at the portal, in place of any other application's."
        return self.render(
            request,
            "date_change",
            f"Edit {schedule}",
            affected=affected,
            carried=[shown.carry(short)],
            form=form,
            intro=intro,
            rows=sorted(invited)[:20],
            count=len(invited),
            rows_label="Invited now",
            submit="Save at Mettl",
        )

    @page("<int:pk>/candidates/", "Candidates at Mettl", needs=SEES_MARKS)
    def candidates(self, request: StaffRequest, schedule: Schedule) -> HttpResponse:
        number = page_number(request)
        found, more = mettl_client().candidate_page(schedule.access_key, (number - 1) * MAX_PAGE)
        title, own = f"Candidates of {schedule}", addresses_of(request.user)
        return self.render(
            request, "candidates", title, schedule=schedule, found=found, number=number, more=more, own=own
        )

    @only_if(lambda schedule: hasattr(schedule, "run"))
    @page("<int:pk>/pull/", "Pull all results", post=True)
    def pull(self, request: HttpRequest, schedule: Schedule) -> HttpResponse:
        if not Offering.objects.filter(runs__schedule=schedule, is_published=True).exists():
            raise Refusal(
                "Results are taken in only for a published schedule. “Candidates at Mettl” shows any."
            )
        attempts_work.SWEEP.owe(schedule.pk)
        return self.done(request, "The worker is pulling every result of this schedule.", schedule)

    @page("<int:pk>/delete-report/", "Delete a report", needs="attempts.delete_attempt")
    def delete_report(self, request: StaffRequest, schedule: Schedule) -> HttpResponse:
        form = DeleteReportForm(request.POST or None, initial={"email": request.GET.get("email")})
        if form.is_valid() and form.cleaned_data["email"].lower() in addresses_of(request.user):
            form.add_error("email", OWN)
        if form.send(lambda: retakes.delete_report_of(schedule, form.cleaned_data["email"].lower())):
            self.log_change(request, schedule, "Deleted a report at Mettl.")
            return self.done(request, "The report was deleted at Mettl.", schedule)
        intro = "If this is a student's attempt, the portal first makes sure of its own copy, and keeps that."
        return self.render(
            request,
            "form",
            f"Delete a report of {schedule}",
            form=form,
            intro=intro,
            submit="Delete at Mettl",
        )

"""The pages of an offering that list its dates and add more."""

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assessments.bookings.models import HOLDING, Status
from assessments.catalog import runs
from assessments.catalog.models import Offering

from ..admin.pages import AdminWithPages, only_if, page
from .date_forms import NewDates, ZoneForm
from .dating import in_order


class DatePages(AdminWithPages[Offering]):
    @page("<int:pk>/dates/", "Dates", needs="catalog.add_run")
    def dates(self, request: HttpRequest, offering: Offering) -> HttpResponse:
        zone_form = ZoneForm(request.POST or None)
        zone = zone_form.cleaned_data["zone"] if zone_form.is_valid() else None
        rows = NewDates(request.POST or None, form_kwargs={"in_zone": zone})
        if zone and rows.is_valid():
            before = offering.runs.count()
            is_done = all(
                form.send(lambda f=form: runs.add_date(offering, f.cleaned_data["span"], zone, **f.terms))
                for form in rows.filled
            )
            self._report(request, offering, offering.runs.count() - before)
            if is_done:
                return redirect(request.path)
            self.message_user(request, "Send the form again for the rest. No date is made twice.", "warning")
        listed = offering.runs.select_related("schedule__assessment").annotate(
            taken=Count("bookings", filter=Q(bookings__state__in=HOLDING)),
            waiting=Count("bookings", filter=Q(bookings__state=Status.WAITING)),
        )
        title = f"Dates of {offering}"
        return self.render(
            request, "dates", title, offering=offering, runs=in_order(listed), zone_form=zone_form, rows=rows
        )

    @only_if(lambda offering: offering.attempts_allowed > 1 and not offering.schedule.is_fixed)
    @page("<int:pk>/retake-schedules/", "Keep every retake's report", needs="catalog.add_run", post=True)
    def retake_schedules(self, request: HttpRequest, offering: Offering) -> HttpResponse:
        self._report(request, offering, runs.add_retake_runs(offering))
        return self.done(request, "Each attempt that the test allows has a schedule of its own.", offering)

    def _report(self, request: HttpRequest, offering: Offering, added: int) -> None:
        self.message_user(request, f"Schedules added: {added}.", messages.SUCCESS if added else messages.INFO)
        if added:
            self.log_change(request, offering, f"Added schedules: {added}.")
            if gaps := runs.not_copied(offering):
                text = f"Not copied from the first schedule: {'; '.join(gaps)}."
                self.message_user(request, text, messages.WARNING)

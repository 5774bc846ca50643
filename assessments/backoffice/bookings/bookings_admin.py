from functools import partial
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.http import urlencode

from assessments.attempts.acts import booking as acts
from assessments.bookings.models import OPEN, Booking, Status
from assessments.catalog import runs, wording
from assessments.catalog.models import Offering, Run
from assessments.catalog.refusals import Refusal

from ..admin.base import ReadOnlyAdmin, StaffRequest
from ..admin.filters import conditions_filter
from ..admin.pages import only_if, page
from . import make_ups
from .filters import DateFilter
from .forms import AssignForm, CancelForm, DateForm, MakeUpForm, date_of

STATES = {"open": ("Booked, offered or waiting", Q(state__in=OPEN))} | {
    state.value: (state.label, Q(state=state)) for state in Status
}


def _is_open(booking: Booking) -> bool:
    return booking.state in OPEN


@admin.register(Booking)
class BookingAdmin(ReadOnlyAdmin[Booking]):
    list_display = ["user", "offering", "date", "status", "changed_at"]
    list_filter = [conditions_filter("status", STATES), DateFilter, "offering"]
    view_on_site = False  # It would be the admin's own page for booking.
    list_select_related = ["user", "offering", "run__offering", "run__schedule"]
    search_fields = ["user__email", "user__last_name"]
    address_field = "user__email"
    ordering = ["-pk"]
    actions = ["move", "cancel", "excuse", "give_make_up"]
    fields = readonly_fields = (
        *("user", "offering", "date", "state", "offered_until", "ending", "note", "costs_attempt"),
        *("created_at", "changed_at", "changed_by"),
    )

    @admin.display(ordering="opens_at")
    def date(self, booking: Booking) -> str:
        return date_of(booking.run)

    @admin.display(ordering="state")
    def status(self, booking: Booking) -> str:
        if booking.state == Status.OFFERED and booking.offered_until:
            return f"{booking.get_state_display()}, until {wording.when(booking.offered_until)}"
        return booking.get_state_display() + (", which cost an attempt" if booking.costs_attempt else "")

    def title_of(self, row: Booking) -> str:
        return f"{row.user}: {row.offering}, {date_of(row.run)}"

    def facts_of(self, row: Booking) -> object:
        return row.state, row.run.span, row.costs_attempt

    def line_of(self, row: Booking) -> str:
        return f"{row.user} ({row.get_state_display().lower()}, {date_of(row.run)})"

    @page("assign/", "Assign places")
    def assign(self, request: StaffRequest) -> HttpResponse:
        offerings = Offering.objects.filter(is_published=True).with_runs()
        form = AssignForm(request.POST or None, offerings=offerings, initial=request.GET.dict())
        if form.is_valid():
            run, note = form.cleaned_data["run"], form.cleaned_data["note"]
            seat: Any = partial(acts.assign, run=run, by=request.user, note=note)
            self.apply(request, form.cleaned_data["students"], seat, "Booked")
            return self.back()
        intro = (
            "Each gets a confirmation, and gives up any other date of this test. The cut-off and the waiting "
            "list do not bind you, but the capacity does."
        )
        return self.render(request, "form", "Assign places", form=form, intro=intro, submit="Assign")

    @page("make-up/", "Arrange a make-up")
    def make_up(self, request: StaffRequest) -> HttpResponse:
        form = MakeUpForm(request.POST or None, initial=request.GET.dict())
        if form.send(lambda: self._arrange(request, form.cleaned_data)):
            return self.back()
        intro = (
            "This makes a date at Mettl that only these students see, books them on it and mails them. They "
            "give up any other date of this test, and the date that they last missed costs no attempt."
        )
        return self.render(request, "form", "Arrange a make-up", form=form, intro=intro, submit="Arrange it")

    def _arrange(self, request: StaffRequest, data: dict[str, Any]) -> None:
        students, offering = data["students"], data["test"]
        if data["extend"] and not request.user.has_perm("entitlements.change_entitlement"):
            raise Refusal("You may not change people's access.")
        run, problems = make_ups.arrange(
            students,
            offering,
            data["span"],
            data["zone"],
            request.user,
            extend=data["extend"],
            note=data["note"],
        )
        messages.success(request, f"Booked on {date_of(run)}: {len(students) - len(problems)}.")
        for problem in problems:
            messages.warning(request, problem)
        if gaps := runs.not_copied(offering):
            messages.warning(request, f"Not copied from the first date: {'; '.join(gaps)}.")

    def _their_test(self, request: HttpRequest, rows: QuerySet[Booking]) -> Offering | None:
        offerings = Offering.objects.filter(pk__in=rows.values("offering")).with_runs()
        if len(offerings) == 1:
            return offerings[0]
        messages.warning(request, "Choose bookings of one test.")
        return None

    @admin.action(description="Move to another date", permissions=["change"])
    @only_if(lambda booking: _is_open(booking) or booking.state == Status.MISSED)
    def move(self, request: Any, rows: QuerySet[Booking]) -> HttpResponse | None:
        if (offering := self._their_test(request, rows)) is None:
            return None
        intro = "Each is mailed. Whoever cannot be moved, such as to a date that is full, stays as they are."
        form = self.confirm(request, rows, partial(DateForm, offerings=[offering]), "Move", intro)
        if not isinstance(form, DateForm):
            return form
        move = partial(_move, run=form.cleaned_data["run"], by=request.user, note=form.cleaned_data["note"])
        self.apply(request, rows.order_by("pk"), move, "Moved")
        return None

    @admin.action(description="Cancel, with a reason", permissions=["change"])
    @only_if(_is_open)
    def cancel(self, request: Any, rows: QuerySet[Booking]) -> HttpResponse | None:
        intro = "Each is mailed, and no attempt is used. Their places go to those who wait."
        form = self.confirm(request, rows, CancelForm, "Cancel these bookings", intro)
        if not isinstance(form, CancelForm):
            return form
        # Those who wait go first, or they would be offered the places of the others.
        in_turn = sorted(rows, key=lambda row: row.state != Status.WAITING)
        self.apply(
            request,
            in_turn,
            partial(acts.leave, by=request.user, note=form.cleaned_data["note"]),
            "Cancelled",
        )
        return None

    @admin.action(description="Excuse the missed date", permissions=["change"])
    @only_if(lambda booking: booking.costs_attempt)
    def excuse(self, request: Any, rows: QuerySet[Booking]) -> HttpResponse | None:
        form = self.confirm(request, rows, forms.Form, "Excuse", "Each gets the attempt back, and is mailed.")
        if not isinstance(form, forms.Form):
            return form
        self.apply(request, rows, partial(acts.excuse, by=request.user), "Excused")
        return None

    @admin.action(description="Arrange a make-up", permissions=["change"])
    def give_make_up(self, request: HttpRequest, rows: QuerySet[Booking]) -> HttpResponse | None:
        addresses = sorted(set(rows.values_list("user__email", flat=True)))
        if len(addresses) > make_ups.MAX_STUDENTS:
            messages.warning(request, f"A make-up is for up to {make_ups.MAX_STUDENTS}. Add a date instead.")
        elif offering := self._their_test(request, rows):
            query = urlencode({"students": "\n".join(addresses), "test": str(offering.pk)})
            return HttpResponseRedirect(f"{self.url('make_up')}?{query}")
        return None


def _move(booking: Booking, run: Run, by: Any, note: str) -> None:
    if booking.state in (Status.CANCELLED, Status.ATTENDED):
        raise Refusal("This booking has ended. To give them a new one, use “Assign places”.")
    acts.assign(booking.user, run, by, note)

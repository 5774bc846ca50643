from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from assessments.bookings.models import HOLDING
from assessments.catalog import runs
from assessments.catalog.models import Run
from assessments.catalog.refusals import Refusal
from assessments.notices.dates import call_off

from ..admin import shown
from ..admin.base import AuditedAdmin
from ..admin.filters import conditions_filter
from ..admin.pages import only_if, page
from . import dating
from .date_forms import SpanForm
from .dating import Affected

AUDIENCES = {"all": ("Everyone", Q(is_private=False)), "chosen": ("Chosen people", Q(is_private=True))}
CANCELLED = "This date was cancelled, so it cannot be changed. Nothing was saved."


class RunForm(forms.ModelForm[Run]):
    def clean(self) -> None:
        """The run stays locked until it is saved, so nobody books or cancels it in between."""
        super().clean()
        present = Run.objects.select_for_update(no_key=True).get(pk=self.instance.pk)
        if present.cancelled_at:
            raise forms.ValidationError(CANCELLED)
        self._check("capacity", dating.check_capacity, present)
        self._check("is_private", dating.check_privacy, present)

    def _check(self, name: str, rule: Callable[[Run, Any], None], run: Run) -> None:
        try:
            if name in self.changed_data and name in self.cleaned_data:
                rule(run, self.cleaned_data[name])
        except Refusal as refusal:
            self.add_error(name, str(refusal))


@admin.register(Run)
class RunAdmin(AuditedAdmin[Run]):
    form = RunForm
    list_display = ["offering", "when", "capacity", "taken", "note"]
    list_display_links = ["when"]
    list_filter = ["offering", conditions_filter("audience", AUDIENCES)]
    list_select_related = ["offering", "schedule"]
    ordering = ["-pk"]
    search_fields = ["offering__title", "schedule__name"]
    readonly_fields = ["offering", "when", "schedule", "taken", "cancelled_at"]
    fields = [
        *readonly_fields,
        "capacity",
        "booking_opens_at",
        "booking_closes_at",
        "release_at",
        "is_private",
    ]

    def has_add_permission(self, request: HttpRequest) -> bool:
        """Dates are added on their test's page, which can call Mettl."""
        return False

    def has_change_permission(self, request: HttpRequest, obj: Run | None = None) -> bool:
        return not (obj and obj.cancelled_at) and super().has_change_permission(request, obj)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        """Someone whose form was open when the date was cancelled is told why, and not just forbidden."""
        is_saving = request.method == "POST" and self.has_change_permission(request)
        if is_saving and (run := self.get_object(request, object_id)) and run.cancelled_at:
            self.message_user(request, CANCELLED, messages.ERROR)
            return self.back(run)
        return super().change_view(request, object_id, *args, **kwargs)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Run]:
        taken = Count("bookings", filter=Q(bookings__state__in=HOLDING))
        return super().get_queryset(request).annotate(places_taken=taken)

    @admin.display(description="Places taken", ordering="places_taken")
    def taken(self, run: Any) -> int:
        return getattr(run, "places_taken", 0)

    def note(self, run: Run) -> str:
        return "Cancelled" if run.cancelled_at else "For chosen people" if run.is_private else ""

    def title_of(self, row: Run) -> str:
        return f"{row.offering}, {row.when}" + (" (cancelled)" if row.cancelled_at else "")

    def save_model(self, request: HttpRequest, obj: Run, form: Any, change: bool) -> None:
        runs.save(obj)
        if obj.is_exposed:
            self.message_user(
                request, "The portal is closing its schedule to all but the invited.", "warning"
            )

    @only_if(lambda run: run.bookings.exists())
    @page("<int:pk>/bookings/", "Bookings", needs="bookings.view_booking")
    def bookings(self, request: HttpRequest, run: Run) -> HttpResponse:
        query = {"offering__id__exact": run.offering_id, "date": run.pk}
        return redirect(reverse("admin:bookings_booking_changelist", query=query))

    @only_if(lambda run: not dating.why_unmovable(run))
    @page("<int:pk>/move/", "Move")
    def move(self, request: HttpRequest, run: Run) -> HttpResponse:
        if why := dating.why_unmovable(run):
            raise Refusal(why)
        assert run.span is not None
        present = dict(zip(("opens", "closes"), map(timezone.make_naive, run.span), strict=True))
        form, title = SpanForm(request.POST or None, initial=present), f"Move {run.offering}, {run.when}"
        if not form.is_valid():
            return self.render(request, "form", title, form=form, submit="See who is affected")
        span, zone = form.cleaned_data["span"], form.cleaned_data["zone"]
        affected = Affected.by(run, span.opens)
        facts = [run.span, span, affected]
        if self._is_confirmed(request, facts) and form.send(lambda: dating.move(run, span, zone)):
            self.log_change(request, run, f"Moved from {run.when}.")
            return self.done(
                request, f"The date was moved. People to be mailed: {len(affected.people)}.", run
            )
        intro = " ".join(dating.outdated_terms(run, span))
        return self._ask(
            request, title, affected, facts, form=form, span=span, intro=intro, submit="Move the date"
        )

    @only_if(lambda run: not run.cancelled_at and not run.has_closed(timezone.now()))
    @page("<int:pk>/cancel/", "Cancel the date")
    def cancel(self, request: HttpRequest, run: Run) -> HttpResponse:
        affected = Affected.by(run)
        facts = [run.span, affected]
        if self._is_confirmed(request, facts):
            call_off(run)
            self.log_change(request, run, "Cancelled.")
            return self.done(
                request, f"The date is cancelled. People to be mailed: {len(affected.people)}.", run
            )
        intro = (
            "Places and registrations are taken back, at no cost in attempts. Whoever has begun can finish, "
            "and results stay. This cannot be undone."
        )
        title = f"Cancel {run.offering}, {run.when}"
        return self._ask(request, title, affected, facts, intro=intro, submit="Cancel the date")

    def _is_confirmed(self, request: HttpRequest, facts: object) -> bool:
        if "confirmed" not in request.POST:
            return False
        if is_stale := shown.is_stale(request, facts):
            self.message_user(request, shown.STALE, messages.WARNING)
        return not is_stale

    def _ask(
        self, request: HttpRequest, title: str, affected: Affected, facts: object, **context: Any
    ) -> HttpResponse:
        carried = [("confirmed", "1"), shown.carry(facts)]
        return self.render(request, "date_change", title, affected=affected, carried=carried, **context)

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect

from assessments.attempts.acts import decisions
from assessments.attempts.downloads import pdf_response
from assessments.attempts.models import Attempt, Clearance, Hold, State
from assessments.attempts.rules.eligibility import is_safely_stored
from assessments.attempts.rules.impartiality import refuse_own
from assessments.attempts.rules.obstacles import advice_on
from assessments.attempts.rules.visibility import current_result
from assessments.attempts.sync import registration
from assessments.catalog.models import Offering

from ..admin.base import ReasonForm, StaffRequest
from ..admin.filters import conditions_filter
from ..admin.pages import only_if, page
from ..monitoring.attention import TROUBLES
from ..reporting.exports import result_rows
from ..reporting.spreadsheets import download
from .story import YOURS, StoryAdmin


class ExportForm(forms.Form):
    offering = forms.ModelChoiceField(Offering.objects.all(), label="Test", required=False, empty_label="All")
    cohort = forms.CharField(required=False)
    since = forms.DateField(label="Begun from", required=False, widget=forms.DateInput({"type": "date"}))
    until = forms.DateField(label="Begun until", required=False, widget=forms.DateInput({"type": "date"}))
    include_held = forms.BooleanField(label="Also marks that are not released", required=False)
    format = forms.ChoiceField(choices=[("csv", "CSV"), ("xlsx", "Excel (xlsx)")])


class LiftForm(forms.Form):
    """Where there is more than one reason, the admin chooses."""

    def __init__(self, data: Any, holds: list[Hold]) -> None:
        super().__init__(data)
        if len(holds) > 1:
            self.fields["reasons"] = forms.MultipleChoiceField(
                label="Lift",
                choices=[(hold, hold.label) for hold in holds],
                widget=forms.CheckboxSelectMultiple,
            )


def _awaits_registration(attempt: Attempt) -> bool:
    lacks_a_link = attempt.state != State.CLEARING and not attempt.launch_url
    return attempt.is_live and bool(attempt.problem or lacks_a_link)


def _awaits_release(attempt: Attempt) -> bool:
    is_clear = not attempt.hold and attempt.clearance in (Clearance.NOT_NEEDED, Clearance.CLEARED)
    return attempt.has_begun and is_clear and not (attempt.released_at or attempt.is_release_approved)


@admin.register(Attempt)
class AttemptAdmin(StoryAdmin[Attempt]):
    list_display = ["user", "offering", "state", "marks", "released", "why"]
    list_filter = [conditions_filter("trouble", TROUBLES), "state", "offering", "clearance"]
    list_select_related = ["user", "result"]
    search_fields = ["user__email", "student_name"]
    address_field = "user__email"
    actions = ["refresh", "retry", "release", "withdraw", "lift_hold", "give_back", "waive_pdf"]

    def get_ordering(self, request: HttpRequest) -> list[Any]:
        """The newest first. By id, PostgreSQL would walk past every later test's attempts to find one's."""
        return ["-created_at" if "offering__id__exact" in request.GET else "-pk"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Attempt]:
        return super().get_queryset(request).prefetch_related("offering", "holdings")

    def facts_of(self, attempt: Attempt) -> object:
        revision = attempt.result.revision if hasattr(attempt, "result") else None
        dates = [attempt.released_at, attempt.withdrawn_at, attempt.returned_at]
        return [attempt.state, attempt.clearance, attempt.holds, revision, *dates]

    def line_of(self, attempt: Attempt) -> str:
        status = "Voided" if attempt.is_voided else attempt.get_state_display()
        return f"{attempt} ({f'{status}. {self.why(attempt)}'.rstrip('. ')})"

    def marks(self, attempt: Any) -> str:
        return "" if attempt.is_own and not attempt.released_at else str(current_result(attempt) or "")

    def released(self, attempt: Attempt) -> str:
        return "Yes" if attempt.released_at else "No" if attempt.is_over else ""

    @admin.display(description="Note")
    def why(self, attempt: Any) -> str:
        if attempt.is_own:
            return YOURS
        if advice := advice_on(attempt):
            return f"{advice.for_staff} {attempt.problem}".strip()
        notes = [f"{hold.label}." for hold in attempt.holds]
        notes += ["Withdrawn."] * bool(attempt.withdrawn_at) + ["To review."] * attempt.needs_review
        return " ".join([attempt.problem, *notes]).strip()

    def detail(self, request: HttpRequest, attempt: Attempt) -> HttpResponse:
        actions = self.actions_for(request, [attempt])
        return self.story(request, "attempt", attempt, actions=actions, result=current_result(attempt))

    @page("export/", "Export results", needs="view")
    def export(self, request: StaffRequest) -> HttpResponseBase:
        form = ExportForm(request.POST or None)
        if form.is_valid():
            format = form.cleaned_data.pop("format")
            return download("results", result_rows(**form.cleaned_data, viewer=request.user), format)
        return self.render(request, "form", "Export results", form=form, submit="Download")

    @page("<int:pk>/report.pdf", needs="view")
    def pdf(self, request: StaffRequest, attempt: Attempt) -> HttpResponseBase:
        refuse_own(attempt, request.user)
        if current_result(attempt) is None:
            raise Http404
        try:
            return pdf_response(attempt.result)
        except Http404:
            if not attempt.result.has_pdf:
                raise
        self.message_user(request, attempt.result.pdf_error, messages.WARNING)
        return redirect("admin:attempts_attempt_change", attempt.pk)

    @only_if(lambda attempt: attempt.state != State.CANCELLED)
    @admin.action(description="Refresh from the vendors", permissions=["change"])
    def refresh(self, request: HttpRequest, rows: QuerySet[Attempt]) -> None:
        self.apply(request, rows, decisions.refresh, "Being refreshed")

    @only_if(_awaits_registration)
    @admin.action(description="Retry the registration", permissions=["change"])
    def retry(self, request: Any, rows: QuerySet[Attempt]) -> None:
        self.apply(request, rows, lambda row: registration.retry(row, request.user), "Being registered")

    @only_if(_awaits_release)
    @admin.action(description="Release the result", permissions=["change"])
    def release(self, request: Any, rows: QuerySet[Attempt]) -> HttpResponse | None:
        intro = "Each student is mailed, and sees their marks. Those held or not cleared are left out."
        if withdrawn := rows.exclude(withdrawn_at=None).count():
            intro += f" Results that had been withdrawn, and are released again: {withdrawn}."
        form = self.confirm(request, rows, forms.Form, "Release", intro)
        if not isinstance(form, forms.Form):
            return form
        self.apply(request, rows, lambda row: decisions.release(row, request.user), "Released")
        return None

    @only_if(lambda attempt: attempt.released_at or attempt.is_release_approved)
    @admin.action(description="Withdraw the result", permissions=["change"])
    def withdraw(self, request: Any, rows: QuerySet[Attempt]) -> HttpResponse | None:
        intro = (
            "Its marks, report and certificate are hidden until you release it again, or until a release "
            "date that has yet to come. Each student is mailed your reason."
        )
        form = self.confirm(request, rows, ReasonForm, "Withdraw", intro)
        if not isinstance(form, ReasonForm):
            return form
        reason = form.cleaned_data["reason"]
        self.apply(request, rows, lambda row: decisions.withdraw(row, reason, request.user), "Withdrawn")
        return None

    @only_if(lambda attempt: attempt.hold and not attempt.is_voided)
    @admin.action(description="Lift a hold", permissions=["change"])
    def lift_hold(self, request: Any, rows: QuerySet[Attempt]) -> HttpResponse | None:
        holds = sorted({hold for row in rows for hold in row.holds})
        intro = "A result with no hold left is released when any other would be."
        form = self.confirm(request, rows, partial(LiftForm, holds=holds), "Lift", intro)
        if not isinstance(form, LiftForm):
            return form
        reasons = form.cleaned_data.get("reasons", holds)
        self.apply(request, rows, lambda row: decisions.lift_hold(row, request.user, reasons), "Lifted")
        return None

    @only_if(lambda attempt: not attempt.returned_at and attempt.state != State.CANCELLED)
    @admin.action(description="Give the attempt back", permissions=["change"])
    def give_back(self, request: Any, rows: QuerySet[Attempt]) -> HttpResponse | None:
        intro = "It no longer counts against the student's attempts. Its result stays on record."
        form = self.confirm(request, rows, ReasonForm, "Give back", intro)
        if not isinstance(form, ReasonForm):
            return form
        reason = form.cleaned_data["reason"]
        self.apply(request, rows, lambda row: decisions.give_back(row, reason, request.user), "Given back")
        self.warn_of_hindrances(request, rows)
        return None

    @only_if(lambda attempt: attempt.is_over and not is_safely_stored(attempt))
    @admin.action(description="Allow a retake without the PDF", permissions=["change"])
    def waive_pdf(self, request: Any, rows: QuerySet[Attempt]) -> None:
        self.apply(request, rows, lambda row: decisions.waive_pdf(row, request.user), "Allowed")

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect

from assessments.attempts import work as attempts_work
from assessments.attempts.acts import decisions
from assessments.attempts.acts.settling import open_flags
from assessments.attempts.downloads import pdf_response
from assessments.attempts.models import Attempt
from assessments.attempts.rules.obstacles import advice_on
from assessments.attempts.rules.visibility import status_of
from assessments.attempts.sync import registration
from assessments.catalog.models import Offering
from integrations.outbox.models import Job

from ..admin.base import DetailAdmin, ReasonForm
from ..admin.filters import conditions_filter
from ..admin.pages import page
from ..monitoring.attention import TROUBLES
from ..reporting.exports import result_rows
from ..reporting.spreadsheets import download
from .timeline import picture_of, timeline_of


class ExportForm(forms.Form):
    offering = forms.ModelChoiceField(Offering.objects.all(), label="Test", required=False, empty_label="All")
    cohort = forms.CharField(required=False)
    since = forms.DateField(label="Begun from", required=False, widget=forms.DateInput({"type": "date"}))
    until = forms.DateField(label="Begun until", required=False, widget=forms.DateInput({"type": "date"}))
    include_held = forms.BooleanField(label="Also marks that are not released", required=False)
    format = forms.ChoiceField(choices=[("csv", "CSV"), ("xlsx", "Excel (xlsx)")])


def story_of(attempt: Attempt) -> dict[str, Any]:
    """What an attempt's page shows to admins and reviewers alike."""
    kinds = [
        attempts_work.CLEAR,
        attempts_work.OPEN_SESSION,
        attempts_work.FINISH_SESSION,
        attempts_work.REPORT,
    ]
    owed = Job.objects.filter(kind__in=[work.kind for work in kinds], key=str(attempt.pk))
    owed |= attempts_work.FETCH.jobs(attempt.seat_id) | attempts_work.REGISTER.jobs(attempt.seat.schedule_id)
    return {
        "attempt": attempt,
        "status": status_of(attempt).replace("_", " "),
        "open_flags": open_flags(attempt),
        "advice": advice_on(attempt),
        "timeline": timeline_of(attempt),
        "picture": picture_of(attempt),
        "failing": owed.exclude(last_error=""),
    }


@admin.register(Attempt)
class AttemptAdmin(DetailAdmin[Attempt]):
    list_display = ["user", "offering", "state", "marks", "released", "why"]
    list_filter = [conditions_filter("trouble", TROUBLES), "state", "offering", "clearance"]
    list_select_related = ["user", "result"]
    search_fields = ["user__email", "student_name"]
    address_field = "user__email"
    actions = ["refresh", "retry", "release", "lift_hold", "give_back", "waive_pdf"]

    def get_ordering(self, request: HttpRequest) -> list[Any]:
        """The newest first. By id, PostgreSQL would walk past every later test's attempts to find one's."""
        return ["-created_at" if "offering__id__exact" in request.GET else "-pk"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Attempt]:
        return super().get_queryset(request).prefetch_related("offering")

    def marks(self, attempt: Attempt) -> str:
        return str(getattr(attempt, "result", ""))

    @admin.display(boolean=True)
    def released(self, attempt: Attempt) -> bool | None:
        return bool(attempt.released_at) if attempt.is_over else None

    @admin.display(description="Note")
    def why(self, attempt: Attempt) -> str:
        if advice := advice_on(attempt):
            return f"{advice.for_staff} {attempt.problem}".strip()
        return attempt.problem or attempt.get_hold_display() or ("To review" if attempt.needs_review else "")

    def detail(self, request: HttpRequest, attempt: Attempt) -> HttpResponse:
        actions = [(name, label) for _, name, label in self.get_actions(request).values()]
        return self.render(request, "attempt", str(attempt), actions=actions, **story_of(attempt))

    @page("export/", "Export results", needs="view")
    def export(self, request: HttpRequest) -> HttpResponseBase:
        form = ExportForm(request.POST or None)
        if form.is_valid():
            format = form.cleaned_data.pop("format")
            return download("results", result_rows(**form.cleaned_data), format)
        return self.render(request, "form", "Export results", form=form, submit="Download")

    @page("<int:pk>/report.pdf", needs="view")
    def pdf(self, request: HttpRequest, attempt: Attempt) -> HttpResponseBase:
        if not hasattr(attempt, "result"):
            raise Http404
        try:
            return pdf_response(attempt.result)
        except Http404:
            if not attempt.result.has_pdf:
                raise
        self.message_user(request, attempt.result.pdf_error, messages.WARNING)
        return redirect("admin:attempts_attempt_change", attempt.pk)

    @admin.action(description="Refresh from the vendors", permissions=["change"])
    def refresh(self, request: HttpRequest, rows: QuerySet[Attempt]) -> None:
        self.apply(request, rows, decisions.refresh, "Being refreshed")

    @admin.action(description="Retry the registration", permissions=["change"])
    def retry(self, request: Any, rows: QuerySet[Attempt]) -> None:
        self.apply(request, rows, lambda row: registration.retry(row, request.user), "Being registered")

    @admin.action(description="Release the result", permissions=["change"])
    def release(self, request: Any, rows: QuerySet[Attempt]) -> None:
        self.apply(request, rows, lambda row: decisions.release(row, request.user), "Released")

    @admin.action(description="Lift the hold", permissions=["change"])
    def lift_hold(self, request: Any, rows: QuerySet[Attempt]) -> None:
        self.apply(request, rows, lambda row: decisions.lift_hold(row, request.user), "Lifted")

    @admin.action(description="Give the attempt back", permissions=["change"])
    def give_back(self, request: Any, rows: QuerySet[Attempt]) -> HttpResponse | None:
        intro = "It no longer counts against the student's attempts. Its result stays on record."
        form = self.confirm(request, rows, ReasonForm, "Give back", intro)
        if not isinstance(form, ReasonForm):
            return form
        reason = form.cleaned_data["reason"]
        self.apply(request, rows, lambda row: decisions.give_back(row, reason, request.user), "Given back")
        return None

    @admin.action(description="Allow a retake without the PDF", permissions=["change"])
    def waive_pdf(self, request: Any, rows: QuerySet[Attempt]) -> None:
        self.apply(request, rows, lambda row: decisions.waive_pdf(row, request.user), "Allowed")

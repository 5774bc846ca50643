from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse

from assessments.attempts.acts import appeals, decisions
from assessments.attempts.acts.settling import open_flags
from assessments.attempts.models import Appeal, Clearance

from ..admin.base import DetailAdmin, StaffRequest
from ..admin.pages import page
from ..exams.board import board
from ..models import Review
from .attempts_admin import story_of

MAY_REVIEW = "attempts.review_attempt"


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(
        choices=[("", "Choose…"), (Clearance.CLEARED, "Clear"), (Clearance.VOIDED, "Void")]
    )
    reason = forms.CharField(
        max_length=1000, widget=forms.Textarea({"rows": 3}), help_text="The student reads this."
    )


class AnswerForm(forms.Form):
    answer = forms.CharField(
        max_length=2000, widget=forms.Textarea({"rows": 3}), help_text="The student reads this."
    )
    return_attempt = forms.BooleanField(label="Give the attempt back", required=False)


class QueueFilter(admin.SimpleListFilter):
    title, parameter_name = "progress", "show"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("decided", "Decided"), ("all", "All")]

    def choices(self, changelist: Any) -> Any:
        default, *others = super().choices(changelist)
        return [{**default, "display": "Waiting"}, *others]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(
            {"decided": ~Q(decision=""), "all": Q()}.get(self.value() or "", Q(needs_review=True))
        )


@admin.register(Review)
class ReviewAdmin(DetailAdmin[Review]):
    list_display = ["user", "offering", "why", "clearance", "finished_at"]
    list_filter = [QueueFilter, "offering"]
    list_select_related = ["user", "session", "offering"]
    search_fields = ["user__email", "student_name"]
    address_field = "user__email"
    ordering = ["pk"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Review]:
        appealed = Appeal.objects.filter(attempt=OuterRef("pk"))
        reviewable = Q(session__isnull=False) | ~Q(hold="") | ~Q(flags=[]) | Exists(appealed)
        attempts = super().get_queryset(request).filter(reviewable)
        return attempts.annotate(has_open_appeal=Exists(appealed.filter(answered_at=None)))

    def why(self, attempt: Any) -> str:
        reasons = [flag["text"] for flag in open_flags(attempt)] + [
            "The student wrote to us."
        ] * attempt.has_open_appeal
        return " ".join(reasons)[:300] or ("Every attempt is reviewed." if attempt.needs_review else "")

    def detail(self, request: HttpRequest, attempt: Review, **forms: forms.Form) -> HttpResponse:
        blank = {"decision_form": DecisionForm(), "answer_form": AnswerForm()}
        return self.render(request, "review", str(attempt), **story_of(attempt), **blank | forms)

    @page("board/", "Live board", needs="view")
    def live_board(self, request: HttpRequest) -> HttpResponse:
        return self.render(request, "board", "Live board", columns=board())

    @page("<int:pk>/decide/", needs=MAY_REVIEW, post=True)
    def decide(self, request: StaffRequest, attempt: Review) -> HttpResponse:
        if not (form := DecisionForm(request.POST)).is_valid():
            return self.detail(request, attempt, decision_form=form)
        decisions.review(attempt, by=request.user, seen=request.POST.getlist("seen"), **form.cleaned_data)
        return self.done(request, "Your decision is recorded, and the student is being mailed.", attempt)

    @page("<int:pk>/answer/", needs=MAY_REVIEW, post=True)
    def answer(self, request: StaffRequest, attempt: Review) -> HttpResponse:
        if not (form := AnswerForm(request.POST)).is_valid():
            return self.detail(request, attempt, answer_form=form)
        data = form.cleaned_data
        appeals.answer(attempt, data["answer"], request.user, return_attempt=data["return_attempt"])
        return self.done(request, "Your answer is being mailed to the student.", attempt)

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse

from assessments.attempts.acts import appeals, decisions
from assessments.attempts.acts.settling import open_flags
from assessments.attempts.acts.transitions import changing
from assessments.attempts.models import Appeal, Attempt, Clearance

from ..admin import shown
from ..admin.base import StaffRequest
from ..admin.pages import page
from ..admin.pagination import page_number
from ..catalog.dating import run_choice
from ..exams.board import PER_PAGE, board, runs_on_board
from ..models import Review
from .story import SEES_MARKS, YOURS, StoryAdmin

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
class ReviewAdmin(StoryAdmin[Review]):
    list_display = ["user", "offering", "why", "clearance", "finished_at"]
    list_filter = [QueueFilter, "offering"]
    list_select_related = ["user", "session", "offering"]
    search_fields = ["user__email", "student_name"]
    address_field = "user__email"
    ordering = ["pk"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Review]:
        """Reviewers reach those that there is a reason to review. Whoever sees all attempts can void any."""
        appealed = Appeal.objects.filter(attempt=OuterRef("pk"))
        reviewable = (
            Q(session__isnull=False) | ~Q(hold="") | ~Q(flags=[]) | ~Q(decision="") | Exists(appealed)
        )
        attempts = (
            super().get_queryset(request).filter(Q() if request.user.has_perm(SEES_MARKS) else reviewable)
        )
        return attempts.annotate(has_open_appeal=Exists(appealed.filter(answered_at=None)))

    def facts_of(self, attempt: Attempt) -> object:
        """Not its flags: a decision names those that it saw, and a later one sends it back to the queue."""
        appeals = list(attempt.appeals.values_list("pk", "answered_at"))
        return [attempt.decision, attempt.decision_reason, attempt.reopened_at, attempt.returned_at, appeals]

    def why(self, attempt: Any) -> str:
        if attempt.is_own:
            return YOURS
        reasons = [flag["text"] for flag in open_flags(attempt)] + [
            "The student wrote to us."
        ] * attempt.has_open_appeal
        return " ".join(reasons)[:300] or ("Every attempt is reviewed." if attempt.needs_review else "")

    def detail(self, request: HttpRequest, attempt: Review, **forms: forms.Form) -> HttpResponse:
        blank = {"decision_form": DecisionForm(), "answer_form": AnswerForm()}
        return self.story(
            request, "review", attempt, shown=shown.digest(self.facts_of(attempt)), **blank | forms
        )

    def _is_stale(self, request: HttpRequest, attempt: Attempt) -> bool:
        if is_stale := shown.is_stale(request, self.facts_of(attempt)):
            self.message_user(request, shown.STALE, messages.WARNING)
        return is_stale

    def _again(self, request: HttpRequest, attempt: Review, **forms: forms.Form) -> HttpResponse:
        """The page as it is now, with what the reviewer wrote."""
        return self.detail(request, self.get_queryset(request).get(pk=attempt.pk), **forms)

    @page("board/", "Live board", needs="view")
    def live_board(self, request: HttpRequest) -> HttpResponse:
        runs, run = run_choice(request, runs_on_board())
        columns = board(run, number := page_number(request))
        more = any(column.total > number * PER_PAGE for column in columns.values())
        return self.render(
            request, "board", "Live board", columns=columns, runs=runs, run=run, number=number, more=more
        )

    @page("<int:pk>/decide/", needs=MAY_REVIEW, post=True)
    def decide(self, request: StaffRequest, attempt: Review) -> HttpResponse:
        form = DecisionForm(request.POST)
        with changing(attempt) as present:
            if self._is_stale(request, present) or not form.is_valid():
                return self._again(request, attempt, decision_form=form)
            decisions.review(present, by=request.user, seen=request.POST.getlist("seen"), **form.cleaned_data)
        return self.done(request, "Your decision is recorded, and the student is being mailed.", attempt)

    @page("<int:pk>/answer/", needs=MAY_REVIEW, post=True)
    def answer(self, request: StaffRequest, attempt: Review) -> HttpResponse:
        form = AnswerForm(request.POST)
        with changing(attempt) as present:
            if self._is_stale(request, present) or not form.is_valid():
                return self._again(request, attempt, answer_form=form)
            data = form.cleaned_data
            appeals.answer(present, data["answer"], request.user, return_attempt=data["return_attempt"])
        if data["return_attempt"]:
            self.warn_of_hindrances(request, [attempt])
        return self.done(request, "Your answer is being mailed to the student.", attempt)

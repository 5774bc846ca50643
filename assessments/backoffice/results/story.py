"""What the pages of an attempt share, for admins and for reviewers."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, TypeVar, cast

from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpResponse

from assessments.attempts import work
from assessments.attempts.acts.settling import open_flags
from assessments.attempts.models import Attempt
from assessments.attempts.rules.hindrances import hindrance
from assessments.attempts.rules.obstacles import advice_on
from assessments.attempts.rules.visibility import status_of
from integrations.outbox.models import Job

from ..admin.base import DetailAdmin
from .timeline import pictures_of, timeline_of

A = TypeVar("A", bound=Attempt)
SEES_MARKS = "attempts.view_attempt"
NAMED = 10
YOURS = "Your own attempt."


def story_of(attempt: Attempt, *, with_marks: bool = True) -> dict[str, Any]:
    kinds = [work.CLEAR, work.OPEN_SESSION, work.FINISH_SESSION, work.REPORT]
    owed = Job.objects.filter(kind__in=[each.kind for each in kinds], key=str(attempt.pk))
    owed |= work.FETCH.jobs(attempt.seat_id) | work.REGISTER.jobs(attempt.seat.schedule_id)
    return {
        "attempt": attempt,
        "status": status_of(attempt).replace("_", " "),
        "open_flags": open_flags(attempt),
        "advice": advice_on(attempt),
        "timeline": timeline_of(attempt, with_marks=with_marks),
        "pictures": pictures_of(attempt),
        "failing": owed.exclude(last_error=""),
    }


class StoryAdmin(DetailAdmin[A]):
    """Each row says whether it `is_own` to the viewer, who then gets nothing of its story."""

    def get_queryset(self, request: Any) -> QuerySet[A]:
        return cast("QuerySet[A]", super().get_queryset(request).annotate(is_own=Q(user=request.user)))

    def warn_of_hindrances(self, request: Any, given_back: Iterable[Attempt]) -> None:
        """One warning for each thing that stands in the way, with the first of those whom it stops."""
        stopped = defaultdict(list)
        for attempt in given_back:
            if attempt.user != request.user and (reason := hindrance(attempt)):
                stopped[attempt.offering, reason].append(attempt.user.email)
        for (offering, reason), emails in stopped.items():
            who = ", ".join(emails[:NAMED]) + (f" and {len(emails) - NAMED} more" if emails[NAMED:] else "")
            self.message_user(request, f"{offering}: {who} cannot sit it yet. {reason}", messages.WARNING)

    def story(self, request: Any, template: str, attempt: Any, **context: Any) -> HttpResponse:
        if attempt.is_own:
            return self.render(request, "own_attempt", str(attempt), attempt=attempt)
        story = story_of(attempt, with_marks=request.user.has_perm(SEES_MARKS))
        return self.render(request, template, str(attempt), **story, **context)

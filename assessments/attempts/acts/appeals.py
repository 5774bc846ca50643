from typing import TYPE_CHECKING

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from assessments.catalog.refusals import Refusal
from integrations.database import prepared

from ..models import Appeal, Attempt, Problem, State
from ..rules.impartiality import refuse_own
from .decisions import give_back
from .settling import settle
from .transitions import changing, note

if TYPE_CHECKING:
    from portal.accounts.models import User

MAX_APPEALS = 3
MAX_LENGTH = 2000


def may_appeal(attempt: Attempt) -> bool:
    """A void can be contested even after a retake, and however many faults were reported before it."""
    is_past = attempt.sealed_at and not attempt.is_voided
    if not was_tried(attempt) or attempt.state == State.CANCELLED or is_past:
        return False
    appeals = list(attempt.appeals.all())
    sent = sum(appeal.kind == _kind(attempt) for appeal in appeals)
    return sent < MAX_APPEALS and all(appeal.answered_at for appeal in appeals)


def _kind(attempt: Attempt) -> Appeal.Kind:
    return Appeal.Kind.CONTEST if attempt.is_voided else Appeal.Kind.FAULT


def was_tried(attempt: Attempt) -> bool:
    return attempt.has_begun or bool(attempt.decision) or attempt.launched_at is not None


@prepared
def _any_appeal(user_id: int, offering_id: int) -> QuerySet[Appeal, tuple[int]]:
    return Appeal.objects.filter(attempt__user=user_id, attempt__offering=offering_id).values_list("pk")[:1]


def appeals_about(attempt: Attempt) -> list[Appeal]:
    """Its own, and those about the registrations that it replaced, whose pages now lead to its page."""
    if attempt.state in (State.CLEARING, State.REGISTERING):  # Its page is asked for every second.
        return []
    if not _any_appeal(attempt.user_id, attempt.offering_id):
        return []
    earlier = Attempt.objects.filter(user=attempt.user_id, offering=attempt.offering_id, pk__lt=attempt.pk)
    between = earlier.filter(pk__gt=OuterRef("pk")).exclude(problem_code=Problem.RENEWED)
    replaced = earlier.filter(~Exists(between), problem_code=Problem.RENEWED).values_list("pk", flat=True)
    return list(Appeal.objects.filter(attempt__in=[attempt.pk, *replaced]).order_by("pk"))


def appeal(attempt: Attempt, text: str) -> None:
    with changing(attempt) as attempt:
        if not may_appeal(attempt):
            raise Refusal(_("You cannot send another message about this attempt now."))
        Appeal.objects.create(attempt=attempt, kind=_kind(attempt), text=text)
        Attempt.objects.filter(pk=attempt.pk).update(needs_review=True)
        note(
            attempt,
            "The student appealed." if attempt.is_voided else "The student reported a technical fault.",
        )


def answer(attempt: Attempt, text: str, by: "User", *, return_attempt: bool) -> None:
    refuse_own(attempt, by)
    with changing(attempt) as attempt:
        if not attempt.appeals.filter(answered_at=None).update(answer=text, answered_at=timezone.now()):
            raise Refusal("This appeal has been answered already.")
        note(attempt, f"The appeal was answered: {text}", by)
        settle(attempt)
        if return_attempt and not attempt.returned_at and attempt.state != State.CANCELLED:
            give_back(attempt, "In answer to the appeal.", by)
        attempt.user.send_mail("appeal_answered", attempt=attempt, answer=text, returned=return_attempt)

"""Whether what the vendors were given for an attempt that has not begun is still what it should be."""

from enum import Enum
from typing import TYPE_CHECKING

from django.utils import timezone

from assessments.proctoring.rules import Rules
from assessments.proctoring.stages import OVER, Stage

from ..models import Attempt, Problem, State
from . import details
from .cadence import IDLE
from .eligibility import Standing

if TYPE_CHECKING:
    from portal.accounts.models import User

#: The states in which an attempt is, or is being, registered and has not begun.
WAITING = [State.REGISTERING, State.READY]


class Drift(Enum):
    """What has changed, the weightiest first."""

    RUN = "the date changed"
    PROCTORING = "the proctoring rules changed"
    REVIEW = "the rules for reviewers changed"
    LOST = "Mettl lost the registration"
    EXTRA_TIME = "the extra time changed"
    ADDRESS = "the student's address changed"
    DETAILS = "the student's name or details changed"

    @property
    def forbids_sitting(self) -> bool:
        return self in (Drift.RUN, Drift.PROCTORING, Drift.LOST)

    @property
    def is_news_to_student(self) -> bool:
        return self in (Drift.PROCTORING, Drift.EXTRA_TIME)


def drift_of(attempt: Attempt, where: Standing) -> Drift | None:
    if not is_untouched(attempt):
        return None
    user, offering, session = where.user, where.offering, attempt.session
    given, wanted = session and session.exam.rules, Rules.of(offering) if offering.proctoring else None
    has_lost_date = bool(where.run.cancelled_at) or where.lacks_place_on(where.run)
    changes = {
        Drift.RUN: attempt.seat.schedule_id != where.run.schedule_id or has_lost_date,
        Drift.PROCTORING: (given and given.for_students) != (wanted and wanted.for_students),
        Drift.REVIEW: given != wanted,
        Drift.LOST: attempt.problem_code == Problem.LOST,
        Drift.EXTRA_TIME: attempt.extra_minutes != where.on_the_day.allowance.extra_minutes,
        # A retake on the same run keeps its seat.
        Drift.ADDRESS: attempt.seat.email != user.email and not where.earlier_sitting,
        Drift.DETAILS: _has_other_details(attempt, user),
    }
    return next((drift for drift, has_changed in changes.items() if has_changed), None)


def _has_other_details(attempt: Attempt, user: "User") -> bool:
    """A field that we have yet to ask for changes nothing: Mettl honours the registration that it has."""
    for field in details.fields_of(attempt.offering.schedule.assessment):
        if details.known_value(user, field) not in (None, attempt.registration.get(field["name"], "")):
            return True
    return attempt.student_name != user.get_full_name()


def is_untouched(attempt: Attempt) -> bool:
    """Nothing has happened in it that a new registration would interrupt, or wipe from the record."""
    session = attempt.session
    if session and (session.flags or session.stage in (Stage.IN_EXAM, *OVER)):
        return False
    is_in_question = attempt.is_found or attempt.hold or attempt.is_voided
    return attempt.state in WAITING and not is_in_question


def was_just_opened(attempt: Attempt) -> bool:
    """Its student may be on their way in, or in it without our knowing yet."""
    return attempt.launched_at is not None and timezone.now() - attempt.launched_at < IDLE


def can_register_anew(attempt: Attempt) -> bool:
    return is_untouched(attempt) and not was_just_opened(attempt)

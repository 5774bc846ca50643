"""Applying what Mettl's signed API says of a sitting. Nothing else begins, finishes or grades an attempt."""

import hashlib
from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from assessments.catalog.models import Offering
from integrations.database import prepared
from integrations.mettl.sittings import COMPLETED, IN_PROGRESS, TO_BE_TAKEN, Sitting

from .. import work
from ..acts.settling import settle
from ..acts.transitions import cancel, loaded, lock_students, move, note
from ..models import LIVE, NOT_BEGUN, OVER, Attempt, Clearance, Problem, Seat, State
from ..rules import details
from ..rules.cadence import IDLE, idle_time
from ..rules.obstacles import obstacle_of
from .charging import charge, forgive_late_revocation, hold_if_access_is_gone
from .flagging import forget_ending, record_flags
from .identity import correct_times, has_ended_again, is_another_sitting
from .marks import record_marks
from .statuses import follow_status

NOT_SAT = Sitting(status=TO_BE_TAKEN)


def digest(sitting: Sitting) -> str:
    is_plain = sitting.status == TO_BE_TAKEN and not sitting.obstacle
    facts = NOT_SAT if is_plain else sitting  # Whatever else v2 says of it.
    return hashlib.sha256(facts.model_dump_json().encode()).hexdigest()


@transaction.atomic
def observe(seat: Seat, sitting: Sitting, asked_at: datetime) -> None:
    """Apply an answer that was asked for at `asked_at`, unless a later one has been applied."""
    lock_students([seat.user_id])
    seats = Seat.objects.filter(pk=seat.pk, asked_at__lte=asked_at)
    if seats.update(asked_at=asked_at) and _apply(seat, sitting):
        seats.update(answer_digest=digest(sitting))


@prepared
def _occupant(seat_id: int) -> QuerySet[Attempt]:
    occupying = [State.REGISTERING, State.READY, State.IN_PROGRESS, *OVER]
    return loaded().filter(seat=seat_id, state__in=occupying).order_by("-pk")[:1]


def _apply(seat: Seat, sitting: Sitting) -> bool:
    """Returns False where the answer has to wait, and so must be looked at again next time."""
    if not sitting.has_begun and _register_again(seat, sitting):
        return True
    attempt = next(iter(_occupant(seat.pk)), None)
    if attempt and attempt.state == State.REGISTERING:
        return False
    if attempt and attempt.is_over:
        correct_times(attempt, sitting)
    if attempt and attempt.is_over and is_another_sitting(attempt, sitting):
        Attempt.objects.filter(pk=attempt.pk).update(
            sealed_at=attempt.sealed_at or timezone.now(), is_report_deleted=True
        )
        attempt = None
    if attempt is None:
        return _take_in(seat, sitting) if sitting.has_begun else True
    if attempt.sealed_at and not attempt.is_report_deleted and has_ended_again(attempt, sitting):
        attempt.sealed_at = None  # Our copy is of the old marks, so the retake must not go on to delete.
        note(attempt, "Unsealed, because Mettl reopened the test before its report was deleted.")
    if attempt.sealed_at:
        return False
    if attempt.state == State.IN_PROGRESS and sitting.status == TO_BE_TAKEN:
        return _close_if_gone(attempt)
    if sitting.status == IN_PROGRESS and attempt.is_over and not _make_room(seat, attempt.offering):
        return False
    _follow(attempt, sitting)
    return True


def _register_again(seat: Seat, sitting: Sitting) -> bool:
    """Follow a registration that Mettl refused for the sitting's status. Returns whether there is one."""
    attempt = seat.attempts.filter(state=State.BLOCKED).first()
    if attempt is None or not obstacle_of(attempt):
        return False
    # Only on news, or two replies that disagree would send it round for ever.
    if not sitting.obstacle and digest(sitting) != seat.answer_digest:
        attempt.problem_code = attempt.problem = ""
        move(attempt, State.REGISTERING, "Mettl's status is in order, so registration is tried again.")
        work.REGISTER.owe(seat.schedule_id)
    return True


def _close_if_gone(attempt: Attempt) -> bool:
    """Not before its time is well over, so that one odd answer cannot end a test that is being sat."""
    if idle_time(attempt) < IDLE:
        return False
    attempt.is_report_deleted, attempt.finished_at = True, timezone.now()
    _finish(attempt, "Mettl no longer has this sitting, so it has no result.")
    settle(attempt)
    return True


def _make_room(seat: Seat, offering: Offering, *, only_this_seat: bool = False) -> bool:
    """A student has one live attempt at a test, and a sitting that Mettl confirms outranks one not begun."""
    other = loaded().filter(user=seat.user_id, offering=offering, state__in=LIVE).first()
    if other is None or (only_this_seat and other.seat_id != seat.pk):
        return True
    if other.state not in NOT_BEGUN:
        return False
    cancel(other, "Mettl has another sitting by this student.", code=Problem.OTHER_SITTING)
    return True


def _take_in(seat: Seat, sitting: Sitting) -> bool:
    offering = Offering.objects.filter(runs__schedule=seat.schedule_id, is_published=True).first()
    if offering is None or not _make_room(seat, offering, only_this_seat=sitting.status == COMPLETED):
        return False
    user = seat.user
    attempt = Attempt.objects.create(
        user=user,
        offering=offering,
        seat=seat,
        number=user.attempts.filter(offering=offering).exclude(state=State.CANCELLED).count() + 1,
        state=State.FINISHED if sitting.status == COMPLETED else State.IN_PROGRESS,
        student_name=user.get_full_name(),
        registration=details.registration_of(user, offering.schedule.assessment),
        is_found=True,
        started_at=sitting.start_time,
        finished_at=sitting.end_time,
    )
    note(attempt, "Found at Mettl. It was not started here.")
    charge(attempt)
    _follow(attempt, sitting)
    work.fetch([seat])
    return True


def _follow(attempt: Attempt, sitting: Sitting) -> None:
    follow_status(attempt, sitting)
    if sitting.has_begun:
        attempt.started_at, attempt.is_report_deleted = sitting.start_time or attempt.started_at, False
    if sitting.status == IN_PROGRESS:
        _in_progress(attempt)
    elif sitting.status == COMPLETED:
        _completed(attempt, sitting)
    elif sitting.status == TO_BE_TAKEN and attempt.is_over and not attempt.is_report_deleted:
        attempt.is_report_deleted = True
        note(attempt, "Mettl no longer has this sitting. Our copy of the result stands.")
    attempt.save()
    settle(attempt)


def _in_progress(attempt: Attempt) -> None:
    if attempt.state == State.READY:
        charge(attempt)
        move(attempt, State.IN_PROGRESS, "The test began.")
    elif attempt.is_over:
        _reopen(attempt, ended_at=None)
        move(attempt, State.IN_PROGRESS, "Mettl reopened the test.")
        hold_if_access_is_gone(attempt)
        work.fetch([attempt.seat])
    if not attempt.link and not attempt.hold:
        work.REGISTER.owe(attempt.seat.schedule_id)


def _reopen(attempt: Attempt, *, ended_at: datetime | None) -> None:
    """What was decided about the sitting as it was does not hold for what it becomes."""
    attempt.reopened_at, attempt.released_at, attempt.is_pdf_waived = timezone.now(), None, False
    attempt.decision = "" if attempt.decision == Clearance.CLEARED else attempt.decision
    attempt.finished_at = ended_at
    forget_ending(attempt)


def _finish(attempt: Attempt, text: str) -> None:
    move(attempt, State.FINISHED, text)
    if attempt.session:
        work.FINISH_SESSION.owe(attempt.pk)


def _completed(attempt: Attempt, sitting: Sitting) -> None:
    if has_ended_again(attempt, sitting):
        _reopen(attempt, ended_at=sitting.end_time)
        _finish(attempt, "The test was reopened at Mettl, and has ended again.")
        hold_if_access_is_gone(attempt)
    attempt.finished_at = sitting.end_time or attempt.finished_at or timezone.now()
    attempt.has_expired = sitting.has_expired
    record_flags(attempt, sitting)
    if attempt.state == State.READY:
        charge(attempt)
    if not attempt.is_over:
        ending = (
            "was stopped" if sitting.was_stopped else "expired" if sitting.has_expired else "was finished"
        )
        _finish(attempt, f"The test {ending}.")
    forgive_late_revocation(attempt)
    record_marks(attempt, sitting)

"""What follows when a student leaves a test, or their session ends, before Mettl says that it is over."""

from datetime import timedelta

from assessments.proctoring.stages import Stage

from ..models import Attempt, Clearance, State

#: For one attempt, the first included.
MAX_SESSIONS = 5
#: Mettl may send a student back to us a little before its API knows that they submitted.
SUBMISSION_LAG = timedelta(seconds=30)
_OPEN = (State.READY, State.IN_PROGRESS)


def has_lost_session(attempt: Attempt) -> bool:
    """The attempt is open, and its session can no longer be entered."""
    session = attempt.session
    if session is None or attempt.state not in _OPEN:
        return False
    return session.is_over or session.is_missing or session.logged_out_at is not None


def awaits_vendors(attempt: Attempt) -> bool:
    """Its session has ended, and we have yet to hear how, or whether the test was sat to its end in it."""
    session = attempt.session
    if session is None or not has_lost_session(attempt):
        return False
    if session.logged_out_at:
        return attempt.seat.asked_at < session.logged_out_at
    if session.polled_at is None or not (session.is_confirmed_over or session.is_missing):
        return True
    return attempt.seat.asked_at < session.polled_at


def seems_submitted(attempt: Attempt) -> bool:
    """The student came back from Mettl's last page, and Mettl has yet to say whether they are done."""
    if attempt.state not in _OPEN or attempt.submitted_at is None:
        return False
    return attempt.seat.asked_at < attempt.submitted_at + SUBMISSION_LAG


def is_being_checked(attempt: Attempt) -> bool:
    return seems_submitted(attempt) or awaits_vendors(attempt)


def is_dismissed(attempt: Attempt) -> bool:
    """A proctor sent the student out, and no reviewer has found that they may go on."""
    session = attempt.session
    if session is None or session.stage != Stage.DISMISSED:
        return False
    was_seen = all(flag["key"] in attempt.reviewed_flags for flag in session.flags)
    return not (was_seen and attempt.decision == Clearance.CLEARED)


def has_sessions_left(attempt: Attempt) -> bool:
    return attempt.session is not None and len(attempt.session.with_earlier) < MAX_SESSIONS

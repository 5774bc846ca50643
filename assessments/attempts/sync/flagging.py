"""The flags that an attempt has of its own, from what Mettl says of its ending."""

from integrations.mettl.sittings import Sitting

from ..models import Attempt

UNREADABLE = "unreadable times"


def record_flags(attempt: Attempt, sitting: Sitting) -> None:
    """Only news raises a flag, so an edit of the offering changes no result that was read before it."""
    _record_stop(attempt, sitting)
    if result := sitting.result:  # These may come later than the marks.
        if result.has_low_credibility and result.credibility != attempt.credibility:
            _mettl_flags(attempt, "credibility", f"Mettl rates its credibility “{result.credibility}”.")
        attempt.credibility = result.credibility or attempt.credibility
        attempt.plagiarism = result.plagiarism or attempt.plagiarism
    if attempt.started_at and sitting.end_time:
        attempt.flags = [flag for flag in attempt.flags if flag["key"] != _key(attempt, UNREADABLE)]
    elif attempt.session_id and not attempt.released_at:
        text = "Mettl's times cannot be read, so the test may have run outside the proctoring."
        _flag(attempt, UNREADABLE, text)


def forget_ending(attempt: Attempt) -> None:
    """A reopened test is judged afresh. Its flags stay, for a reviewer who has yet to see them."""
    attempt.stop_reason = attempt.credibility = attempt.plagiarism = ""


def _record_stop(attempt: Attempt, sitting: Sitting) -> None:
    if sitting.stop_reason and not attempt.stop_reason:
        _mettl_flags(attempt, "stopped", f"Mettl stopped the test: {sitting.stop_reason}.")
    attempt.stop_reason = sitting.stop_reason or attempt.stop_reason
    attempt.was_stopped = bool(attempt.stop_reason)


def _mettl_flags(attempt: Attempt, cause: str, text: str) -> None:
    if attempt.offering.reviews_mettl_flags:
        _flag(attempt, cause, text)


def _flag(attempt: Attempt, cause: str, text: str) -> None:
    key = _key(attempt, cause)
    if all(flag["key"] != key for flag in attempt.flags):
        attempt.flags = [*attempt.flags, {"key": key, "text": text}]


def _key(attempt: Attempt, cause: str) -> str:
    """A decision on the test as it was does not cover the same cause after a reopening."""
    return f"{cause} {attempt.reopened_at.isoformat()}" if attempt.reopened_at else cause

"""Whether Mettl speaks of an attempt's sitting or of another. It gives no id, so the times must tell."""

from datetime import timedelta

from assessments.proctoring.analysis import CLOCK_SLACK
from integrations.mettl.sittings import Sitting

from ..acts.transitions import note
from ..models import Attempt

SECOND = timedelta(seconds=1)  # Mettl's times are whole seconds.


def is_another_sitting(attempt: Attempt, sitting: Sitting) -> bool:
    if attempt.sealed_at and attempt.is_report_deleted:
        return sitting.has_begun
    # A report that was deleted in Mettl's dashboard goes unnoticed until someone sits the test again.
    began_afterwards = (
        sitting.start_time and attempt.finished_at and sitting.start_time >= attempt.finished_at
    )
    is_gone = attempt.sealed_at or attempt.is_report_deleted or began_afterwards
    is_same = attempt.started_at == sitting.start_time or _has_guessed_times(attempt, sitting)
    return bool(is_gone) and sitting.has_begun and not is_same


def has_ended_again(attempt: Attempt, sitting: Sitting) -> bool:
    """It was reopened and finished between two of our questions."""
    return bool(attempt.finished_at and sitting.end_time and sitting.end_time > attempt.finished_at + SECOND)


def correct_times(attempt: Attempt, sitting: Sitting) -> None:
    """Put right the times that were stored by a guess at their zone, or could not be read at all."""
    start, started_at, finished_at = sitting.start_time, attempt.started_at, attempt.finished_at
    is_closed = attempt.sealed_at and attempt.is_report_deleted
    if is_closed or start is None or finished_at is None or start == started_at:
        return
    slack = timedelta() if attempt.is_report_deleted else CLOCK_SLACK
    if started_at and _has_guessed_times(attempt, sitting):
        finished_at += start - started_at
    elif started_at or start >= finished_at + slack:
        return
    elif sitting.end_time and sitting.end_time <= finished_at + slack:
        finished_at = sitting.end_time  # What stood for the end was when we heard of it, by our own clock.
    attempt.started_at, attempt.finished_at = start, finished_at
    attempt.save(update_fields=["started_at", "finished_at"])
    note(attempt, "Its times were corrected by Mettl's.")


def _has_guessed_times(attempt: Attempt, sitting: Sitting) -> bool:
    return attempt.started_at is not None and attempt.started_at == sitting.guessed_start

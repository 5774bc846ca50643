"""How often open attempts are polled, and schedules swept."""

from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.utils import timezone

from assessments.catalog.models import Schedule

from ..models import Attempt, State

IDLE = timedelta(hours=1)
DAY = timedelta(days=1)
MAX_DOUBLINGS = 6
POLLS_PER_SWEEP = 15
#: So a change of marks is noticed within this time, however long ago the test was.
SLOWEST_SWEEP = timedelta(hours=12)


def idle_time(attempt: Attempt) -> timedelta:
    """Since anything happened, not counting the time that the test itself may take."""
    idle = timezone.now() - max(attempt.changed_at, attempt.launched_at or attempt.changed_at)
    if attempt.state == State.IN_PROGRESS:
        idle -= timedelta(minutes=attempt.seat.schedule.assessment.duration + attempt.extra_minutes)
    return idle


def next_poll(attempt: Attempt) -> datetime:
    """Ten times less often after an idle hour. After a day, the wait grows as the idle time does.

    The times lie on a grid, so that a schedule's attempts come due together and share one listing.
    """
    now, idle = timezone.now(), idle_time(attempt)
    if idle < DAY:
        polls = 1 if idle < IDLE else 10
    else:
        polls = (1440 if attempt.state == State.READY else 60) << min(
            idle.days.bit_length() - 1, MAX_DOUBLINGS
        )
    seconds = settings.METTL_POLL_SECONDS * polls
    at = datetime.fromtimestamp((now.timestamp() // seconds + 1) * seconds, UTC)
    end = _end_of(attempt.seat.schedule)
    return min(at, end) if attempt.state == State.READY and end and end > now else at


def is_no_show(attempt: Attempt) -> bool:
    """It has not begun, and the window has closed."""
    return attempt.state == State.READY and has_closed(attempt.seat.schedule)


def has_closed(schedule: Schedule) -> bool:
    end = _end_of(schedule)
    return end is not None and end <= timezone.now()


def _end_of(schedule: Schedule) -> datetime | None:
    """An hour after the window, for Mettl's clock and for those who were on their way in."""
    return schedule.window.whole.closes + IDLE if schedule.window else None


def sweep_pause(schedule: Schedule, quiet: timedelta) -> timedelta:
    """Between two sweeps of a schedule on which nothing has happened for that long."""
    brisk = timedelta(seconds=POLLS_PER_SWEEP * settings.METTL_POLL_SECONDS)
    if quiet < DAY:
        return brisk
    return max(brisk, SLOWEST_SWEEP if has_closed(schedule) else min(quiet / 12, SLOWEST_SWEEP))

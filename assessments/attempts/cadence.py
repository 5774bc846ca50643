"""How often open attempts are polled."""

from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.utils import timezone

from .models import Attempt, State

IDLE = timedelta(hours=1)


def idle_time(attempt: Attempt) -> timedelta:
    """Since anything happened, not counting the time that the test itself may take."""
    idle = timezone.now() - max(attempt.changed_at, attempt.launched_at or attempt.changed_at)
    if attempt.state == State.IN_PROGRESS:
        idle -= timedelta(minutes=attempt.offering.schedule.assessment.duration + attempt.extra_minutes)
    return idle


def next_poll(attempt: Attempt) -> datetime:
    """Ten times less often after an idle hour, sixty after a day.

    The times lie on a grid, so that a schedule's attempts come due together and share one listing.
    """
    now, idle = timezone.now(), idle_time(attempt)
    seconds = settings.METTL_POLL_SECONDS * (1 if idle < IDLE else 10 if idle < timedelta(days=1) else 60)
    return datetime.fromtimestamp((now.timestamp() // seconds + 1) * seconds, UTC)

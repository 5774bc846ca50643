"""How long work is tried: ever more slowly while it fails, and not for long once it is refused."""

from datetime import datetime, timedelta

from django.utils import timezone

from .models import Job, Lane
from .work import NotSoon, Work

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
#: A refusal has lasted when both have passed. Time alone could be that of a worker that was stopped.
REFUSAL_TIME, REFUSAL_TRIES = timedelta(minutes=5), 5
BRISK_TRIES = 12


def wait_after(work: Work, error: Exception, tries: int, failing_for: timedelta) -> timedelta:
    """Doubles up to the kind's limit. A failure that goes on then waits an hour for each day of it."""
    longest = error.max_wait if isinstance(error, NotSoon) else work.max_wait
    wait = min(work.first_wait * 2 ** min(tries - 1, 20), longest)
    if tries <= BRISK_TRIES:
        return wait
    is_awaited = work.every or work.lane == Lane.URGENT
    return max(wait, min((failing_for - HOUR) / 24, HOUR if is_awaited else DAY))


def bear(job: Job, refusal: Exception) -> None:
    """Raise the refusal, so that the job is tried again, unless it has lasted. An outage does not count."""
    now, payload = timezone.now(), dict(job.payload)
    count, since = payload.pop("refused", (0, now.isoformat()))
    has_lasted = count + 1 >= REFUSAL_TRIES and now - datetime.fromisoformat(since) >= REFUSAL_TIME
    if not has_lasted:  # Otherwise the count is dropped, and an admin's retry starts afresh.
        payload["refused"] = count + 1, since
    Job.objects.filter(pk=job.pk, owed_again=False).update(payload=payload)
    if not has_lasted:
        raise refusal

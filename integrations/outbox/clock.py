"""Going on after the clock was put back. What it wrote while it was fast lies too far in the future."""

from datetime import datetime, timedelta

from django.db.models import F, Q
from django.utils import timezone

from .leases import LEASE
from .models import Job

#: Machines' clocks may differ by this much without either being called wrong.
TOLERANCE = timedelta(seconds=5)


def waits_ahead(now: datetime) -> Q:
    return Q(timed_at__gt=now + TOLERANCE)


def leases_ahead(now: datetime) -> Q:
    return Q(lease__isnull=False, leased_until__gt=now + LEASE + TOLERANCE)


def mend_jobs(lane: str) -> bool:
    """Begin again, from now, each wait and lease that began in the future. Returns whether any did."""
    now = timezone.now()
    jobs = Job.objects.filter(lane=lane)
    waits, leases = waits_ahead(now), leases_ahead(now)
    if not jobs.filter(waits | leases).exists():
        return False
    jobs.filter(waits).update(due_at=now + (F("due_at") - F("timed_at")), timed_at=now)
    jobs.filter(leases).update(leased_until=now + LEASE)  # Not ended, for its holder may be alive.
    return True

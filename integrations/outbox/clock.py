"""Going on after the clock was put back. What it wrote while it was fast lies too far in the future."""

from datetime import datetime, timedelta

from django.db.models import F, Q, QuerySet
from django.utils import timezone

from integrations.database import prepared

from .leases import LEASE
from .models import Job

#: Machines' clocks may differ by this much without either being called wrong.
TOLERANCE = timedelta(seconds=5)


def waits_ahead(now: datetime) -> Q:
    return _waits_after(now + TOLERANCE)


def leases_ahead(now: datetime) -> Q:
    return _leases_after(now + LEASE + TOLERANCE)


def _waits_after(moment: datetime) -> Q:
    return Q(timed_at__gt=moment)


def _leases_after(moment: datetime) -> Q:
    return Q(lease__isnull=False, leased_until__gt=moment)


@prepared
def _first_ahead(lane: str, wait: datetime, lease: datetime) -> QuerySet[Job, tuple[int]]:
    return Job.objects.filter(_waits_after(wait) | _leases_after(lease), lane=lane).values_list("pk")[:1]


def mend_jobs(lane: str) -> bool:
    """Begin again, from now, each wait and lease that began in the future. Returns whether any did."""
    now = timezone.now()
    if not _first_ahead(lane, now + TOLERANCE, now + LEASE + TOLERANCE):
        return False
    jobs = Job.objects.filter(lane=lane)
    jobs.filter(waits_ahead(now)).update(due_at=now + (F("due_at") - F("timed_at")), timed_at=now)
    jobs.filter(leases_ahead(now)).update(leased_until=now + LEASE)  # Not ended: its holder may be alive.
    return True

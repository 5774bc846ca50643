"""Waiting for the workers."""

from datetime import timedelta

from django.utils import timezone

from assessments.catalog.work import SYNC
from benchmarks.deployment import wait_for
from integrations.outbox import tallies
from integrations.outbox.models import Job


def until_idle() -> None:
    """Every lane has a worker, and the work that a new deployment begins with is done."""

    def is_idle() -> bool:
        soon = Job.objects.filter(due_at__lte=timezone.now() + timedelta(seconds=1))
        return not tallies.silent_lanes() and not soon.exists()

    SYNC.ensure()
    wait_for(is_idle, "the workers to be idle")

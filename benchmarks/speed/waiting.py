"""Waiting for the workers."""

from datetime import timedelta

from django.utils import timezone

from assessments.catalog.work import SYNC
from benchmarks.deployment import wait_for
from integrations.outbox import tallies
from integrations.outbox.models import Job


def until_idle() -> None:
    """Every lane has a worker, and the work that a new deployment begins with is done."""

    def due() -> set[tuple[str, str]]:
        soon = Job.objects.filter(due_at__lte=timezone.now() + timedelta(seconds=1))
        return set(soon.values_list("kind", "last_error"))

    SYNC.ensure()
    try:
        wait_for(lambda: not tallies.silent_lanes() and not due(), "the workers to be idle")
    except TimeoutError as error:
        error.add_note(f"Still due: {due()}")
        raise

from functools import partial

from celery import shared_task
from django.db import close_old_connections
from django.db.models import QuerySet

from integrations.database import prepared

from . import clock, tallies
from .draining import drain_queue
from .models import Job
from .runner import run_next
from .work import KINDS


@shared_task
def drain(lane: str) -> None:
    drain_queue(lane, partial(run_next, lane))
    clock.mend_jobs(lane)  # The runner does so only in a lane that is idle.
    tallies.beat(lane)


@shared_task
def owe_recurring() -> None:
    """Make sure that each recurring kind has its job. From then on the job keeps its own time."""
    close_old_connections()
    for kind in KINDS.keys() - _recurring(kinds=frozenset(KINDS)):
        if KINDS[kind].every:
            KINDS[kind].ensure()


@prepared
def _recurring(*, kinds: frozenset[str]) -> QuerySet[Job, str]:
    return Job.objects.filter(kind__in=kinds, key="").values_list("kind", flat=True)

from celery import shared_task

from integrations.outbox.draining import drain_queue
from integrations.outbox.waking import EVENTS

from .processing import process_next


@shared_task
def drain() -> None:
    drain_queue(EVENTS, process_next)

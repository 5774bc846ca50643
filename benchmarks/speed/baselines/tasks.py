"""The portal's own handler of events, with one Celery task for each."""

from celery import shared_task
from django.db import transaction

from integrations.inbox.models import Event
from integrations.inbox.processing import HANDLERS


@shared_task
@transaction.atomic
def process_one(pk: int) -> None:
    event = Event.objects.get(pk=pk)
    HANDLERS[event.source]([event])
    Event.objects.filter(pk=pk).update(due_at=None)

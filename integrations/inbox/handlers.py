"""Pruning old events."""

from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from integrations.outbox.models import Job, Lane
from integrations.outbox.work import Work

from .models import Event

PRUNE = Work("inbox.prune", Lane.BULK, every=timedelta(hours=6))
CHUNK = 5000


@PRUNE.handler
def prune(job: Job) -> datetime | None:
    """Delete processed events that are past their time. Failed ones stay until someone replays them."""
    cutoff = timezone.now() - timedelta(days=settings.EVENT_RETENTION_DAYS)
    old = Event.objects.filter(received_at__lt=cutoff, due_at=None, tries=0).order_by("pk")
    deleted, _ = Event.objects.filter(pk__in=list(old.values_list("pk", flat=True)[:CHUNK])).delete()
    return timezone.now() if deleted == CHUNK else None

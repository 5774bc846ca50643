"""Deleting expired sign-in sessions, which Django leaves in their table."""

from datetime import datetime, timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone

from integrations.outbox.models import Job, Lane
from integrations.outbox.work import Work

PRUNE_SESSIONS = Work("accounts.prune_sessions", Lane.BULK, every=timedelta(hours=6))
BATCH = 5000


@PRUNE_SESSIONS.handler
def prune_sessions(job: Job) -> datetime | None:
    """A batch at a time, so that a year's sessions do not hold SQLite's one write lock for long."""
    expired = Session.objects.filter(expire_date__lt=timezone.now())
    deleted, _ = expired.filter(pk__in=expired.values("pk")[:BATCH]).delete()
    return timezone.now() if deleted == BATCH else None

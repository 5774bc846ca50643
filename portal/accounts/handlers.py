"""Deleting expired sign-in sessions, which Django leaves in their table, and tries that count no more."""

from datetime import datetime, timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone

from integrations.outbox.models import Job, Lane
from integrations.outbox.work import Work

from .models import Try

PRUNE_SESSIONS = Work("accounts.prune_sessions", Lane.BULK, every=timedelta(hours=6))
BATCH = 5000


@PRUNE_SESSIONS.handler
def prune_sessions(job: Job) -> datetime | None:
    """A batch at a time, so that a year's sessions do not hold SQLite's one write lock for long."""
    now = timezone.now()
    expired = [Session.objects.filter(expire_date__lt=now), Try.objects.filter(expires_at__lt=now)]
    deleted = [rows.filter(pk__in=rows.values("pk")[:BATCH]).delete()[0] for rows in expired]
    return timezone.now() if BATCH in deleted else None

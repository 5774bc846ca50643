from datetime import datetime, timedelta

from django.utils import timezone

from integrations.mettl import ErrorCode, Refused
from integrations.outbox import tallies
from integrations.outbox.models import Job
from integrations.outbox.patience import bear
from integrations.outbox.work import GiveUp

from . import editing, mirror, work
from .models import Schedule
from .syncing import next_sync


@work.SYNC.handler
def sync(job: Job) -> datetime:
    last = tallies.last(mirror.THOROUGHLY_SYNCED)
    return next_sync(*mirror.sync_catalog(thorough=not last or timezone.now() - last > timedelta(days=1)))


@work.CONFIGURE.handler
def configure(job: Job) -> None:
    try:
        editing.connect_schedule(Schedule.objects.get(pk=job.key))
    except Refused as error:
        if error.code == ErrorCode.CATCH_ALL:
            bear(job, error)
        raise GiveUp(f"Mettl refused the schedule's callback URLs: {error}") from None

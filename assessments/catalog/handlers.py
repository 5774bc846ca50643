from integrations.mettl import Refused
from integrations.outbox.models import Job
from integrations.outbox.work import GiveUp

from . import editing, mirror, work
from .models import Schedule


@work.SYNC.handler
def sync(job: Job) -> None:
    mirror.sync_catalog()


@work.CONFIGURE.handler
def configure(job: Job) -> None:
    try:
        editing.connect_schedule(Schedule.objects.get(pk=job.key))
    except Refused as error:
        raise GiveUp(f"Mettl refused the schedule's callback URLs: {error}") from None

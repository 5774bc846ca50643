from datetime import timedelta

from integrations.outbox.models import Lane
from integrations.outbox.work import Work

ROSTER = Work("backoffice.roster", Lane.BULK)  # Keyed by roster.
PRUNE_ROSTERS = Work("backoffice.prune_rosters", Lane.BULK, every=timedelta(hours=1))
PREPARE = Work("backoffice.exam_day", Lane.BULK)  # Keyed by offering.
ERASE = Work("backoffice.erase", Lane.BULK, max_wait=timedelta(minutes=10))  # Keyed by erasure.
SURVEY = Work("backoffice.survey", Lane.BULK)  # Keyed by offering.

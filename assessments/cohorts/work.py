from integrations.outbox.models import Lane
from integrations.outbox.work import Work

ACT = Work("cohorts.act", Lane.BULK)  # Keyed by act.

"""The work that the API owes. Each comment says what the job's key is."""

from datetime import timedelta

from integrations.outbox.models import Lane
from integrations.outbox.work import Work

DELIVER = Work("api.deliver", Lane.WEBHOOKS)  # endpoint
COMPARE_ALL = Work("api.compare_all", Lane.BULK, every=timedelta(days=1))
PRUNE_LOG = Work("api.prune_log", Lane.BULK, every=timedelta(days=1))

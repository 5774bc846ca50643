"""The work that certificates owe. Each comment says what the job's key is."""

from datetime import timedelta

from integrations.outbox.models import Lane
from integrations.outbox.work import Work

REJUDGED = Work("certificates.rejudged", Lane.BULK)  # attempt
REMIND = Work("certificates.remind", Lane.BULK, every=timedelta(hours=1))

"""The work that notices owe. A job's kind is stored, so it keeps its name wherever the code lives."""

from datetime import timedelta

from integrations.outbox.models import Lane
from integrations.outbox.work import Work

REMIND = Work("attempts.remind", Lane.BULK, every=timedelta(minutes=5))
WARN_OF_LAPSE = Work("notices.warn_of_lapse", Lane.BULK, every=timedelta(minutes=15))
ANNOUNCE = Work("backoffice.announce", Lane.BULK)  # Keyed by entitlement.
TELL_OF_DATE = Work("notices.tell_of_date", Lane.BULK)  # Keyed by run and user.

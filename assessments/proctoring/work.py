from datetime import timedelta

from integrations.outbox.models import Lane
from integrations.outbox.work import Work

ALIGN_EXAMS = Work("proctoring.align", every=timedelta(minutes=1), max_wait=timedelta(minutes=5))
INVITE = Work("proctoring.invite", Lane.BULK)  # Keyed by exam and minute.
WITHDRAW = Work("proctoring.withdraw", Lane.URGENT, max_wait=timedelta(seconds=30))  # Keyed by session.
PRUNE = Work("proctoring.prune", Lane.BULK, every=timedelta(days=1))

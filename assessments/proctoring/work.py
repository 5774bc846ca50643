from datetime import timedelta

from integrations.outbox.models import Lane
from integrations.outbox.work import Work

ALIGN_EXAMS = Work("proctoring.align", every=timedelta(minutes=1), max_wait=timedelta(minutes=5))
ALIGN_EXAM = Work("proctoring.align_exam")  # Keyed by exam and by what it is to be told.
# Keyed by exam. The first wait lets ExamUnit's webhooks say whether a try with no answer sent the mails.
INVITE = Work("proctoring.invite", Lane.BULK, first_wait=timedelta(minutes=1))
WITHDRAW = Work("proctoring.withdraw", Lane.URGENT, max_wait=timedelta(seconds=30))  # Keyed by session.
PRUNE = Work("proctoring.prune", Lane.BULK, every=timedelta(days=1))

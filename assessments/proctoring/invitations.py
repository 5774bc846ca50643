"""ExamUnit's invitation mails, one for each student.

ExamUnit mails a whole exam at a time, and does not promise to skip those whom it has mailed before. So an
exam is mailed once, and later students go into the next intake: another exam with the same rules.
"""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils import timezone

from integrations.outbox.models import Job
from integrations.vendors import examunit_client

from . import exams, work
from .models import Exam, Incident, Session
from .refusals import refusal_ends

#: Newcomers gather for this long. It is also as long as a candidate who is being created is waited for.
GATHERING = timedelta(minutes=1)


def join_intake(session: Session) -> None:
    """Put the session in an exam that is not mailed before its candidate has had time to be created."""
    exam = session.exam
    alike = {
        "offering": exam.offering,
        "run": exam.run,
        "rules_digest": exam.rules_digest,
        "extra_minutes": exam.extra_minutes,
    }
    while not Exam.objects.filter(pk=exam.pk, is_mailed=False).update(joined_at=timezone.now()):
        exam = Exam.objects.filter(**alike).latest("intake")
        if exam.is_mailed:
            rules = {"rule_values": exam.rule_values}
            exam = Exam.objects.get_or_create(**alike, intake=exam.intake + 1, defaults=rules)[0]
    Session.objects.filter(pk=session.pk, candidate_id=None).update(exam=exam)
    session.exam = exam


def owe(exam: Exam) -> None:
    """Call it in the transaction that stores a candidate."""
    work.INVITE.ensure([exam.pk], at=timezone.now() + GATHERING)


@work.INVITE.handler
def invite(job: Job) -> datetime | None:
    with transaction.atomic():
        rows = Exam.objects.filter(pk=job.key.split()[0])  # An older key also holds a minute.
        rows.update(is_mailed=True)
        exam = rows.get()
    is_joining = exam.sessions.filter(candidate_id=None, is_withdrawn=False).exists()
    if is_joining and exam.joined_at and exam.joined_at + GATHERING > timezone.now():
        return exam.joined_at + GATHERING
    students = exam.sessions.filter(is_withdrawn=False, candidate_id__isnull=False)
    sent = Incident.objects.filter(candidate_id=OuterRef("candidate_id"), type="INVITATION_EMAIL_SENT")
    if students.exclude(Exists(sent)).exists():  # A try with no answer may have worked.
        with refusal_ends(job):
            examunit_client().send_invitations(exams.align(exam))
    return None

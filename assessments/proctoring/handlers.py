from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from assessments.catalog.models import Offering
from integrations.examunit import ExamUnitError, Missing
from integrations.outbox.models import Job
from integrations.vendors import examunit_client, has_examunit

from . import exams, work
from .models import Exam, Incident, Session
from .stages import OVER


@work.ALIGN_EXAMS.handler
def align_exams(job: Job) -> None:
    """Those of published offerings, and older ones that people are still to sit."""
    if not has_examunit():
        return
    current = [
        exams.exam_for(o).pk for o in Offering.objects.filter(is_published=True).exclude(proctoring="")
    ]
    waiting = Session.objects.filter(exam=OuterRef("pk"), is_withdrawn=False).exclude(stage__in=OVER)
    errors = []
    for exam in Exam.objects.filter(Q(pk__in=current) | Exists(waiting)).select_related(
        "offering__schedule__assessment"
    ):
        try:
            exams.align(exam)
        except ExamUnitError as error:
            errors.append(error)
    if errors:
        raise errors[0]


@work.INVITE.handler
def invite(job: Job) -> None:
    exam_id, *_minute = job.key.split()
    examunit_client().send_invitations(exams.align(Exam.objects.get(pk=exam_id)))


@work.WITHDRAW.handler
def withdraw(job: Job) -> None:
    """Delete a candidate who never began. One who did is logged out, which keeps the recording."""
    session = Session.objects.filter(pk=job.key, candidate_id__isnull=False).first()
    if session is None or session.candidate_id is None:
        return
    client = examunit_client()
    with suppress(Missing):
        candidate = client.candidate(session.candidate_id)
        if candidate.session_status in ("FINISHED", "CLOSED", "DISMISSED"):
            return
        if job.payload.get("began") or candidate.start_session_time or candidate.session_status == "STARTED":
            client.logout(session.candidate_id)
        else:
            client.delete_candidate(session.candidate_id)


@work.PRUNE.handler
def prune(job: Job) -> None:
    """Drop old incidents of candidates who never turned out to be ours."""
    cutoff = timezone.now() - timedelta(days=settings.EVENT_RETENTION_DAYS)
    ours = Session.objects.filter(candidate_id=OuterRef("candidate_id"))
    Incident.objects.filter(~Exists(ours), received_at__lt=cutoff).delete()

from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from assessments.catalog.models import Offering
from integrations.examunit import Missing, SessionStatus
from integrations.examunit.payloads import ENDED
from integrations.outbox.models import Job
from integrations.vendors import examunit_client, has_examunit

from . import exams, work
from .models import Exam, Incident, Session
from .refusals import refusal_ends
from .stages import OVER


@work.ALIGN_EXAMS.handler
def align_exams(job: Job) -> None:
    """Those of published offerings, and older ones that people are still to sit."""
    if not has_examunit():
        return
    proctored = Offering.objects.filter(is_published=True).exclude(proctoring="").with_runs()
    runs = (run for offering in proctored for run in offering.all_runs if not run.cancelled_at)
    current = [exams.exam_for(run.offering, run=run).pk for run in runs]
    waiting = Session.objects.filter(exam=OuterRef("pk"), is_withdrawn=False).exclude(stage__in=OVER)
    wanted = Exam.objects.filter(Q(pk__in=current) | Exists(waiting))
    keys = [
        f"{exam.pk} {change}"
        for exam in wanted.select_related("offering", "run__schedule__assessment")
        if (change := exams.pending_change(exam))
    ]
    # A change that was refused is not sent again until it is another change, or an admin retries it.
    work.ALIGN_EXAM.jobs().exclude(key__in=keys).delete()
    work.ALIGN_EXAM.ensure(keys)


@work.ALIGN_EXAM.handler
def align_exam(job: Job) -> None:
    with refusal_ends(job):
        exams.align(Exam.objects.get(pk=job.key.split()[0]))


@work.WITHDRAW.handler
def withdraw(job: Job) -> None:
    """Delete a candidate who never began. One who did is logged out, which keeps the recording."""
    session = Session.objects.filter(pk=job.key, candidate_id__isnull=False).first()
    if session is None or session.candidate_id is None:
        return
    client = examunit_client()
    with refusal_ends(job), suppress(Missing):
        candidate = client.candidate(session.candidate_id)
        if candidate.session_status in ENDED:
            return
        has_started = candidate.start_session_time or candidate.session_status == SessionStatus.STARTED
        if job.payload.get("began") or has_started:
            client.logout(session.candidate_id)
            Session.objects.filter(pk=session.pk).update(logged_out_at=timezone.now())
        else:
            client.delete_candidate(session.candidate_id)


@work.PRUNE.handler
def prune(job: Job) -> None:
    """Drop old incidents of candidates who never turned out to be ours."""
    cutoff = timezone.now() - timedelta(days=settings.EVENT_RETENTION_DAYS)
    ours = Session.objects.filter(candidate_id=OuterRef("candidate_id"))
    Incident.objects.filter(~Exists(ours), received_at__lt=cutoff).delete()

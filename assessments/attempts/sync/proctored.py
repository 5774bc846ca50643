"""An attempt's dealings with ExamUnit: opening its session, following it, and ending it."""

from datetime import datetime, timedelta

from django.utils import timezone

from assessments.proctoring import sessions
from assessments.proctoring import work as proctoring_work
from assessments.proctoring.analysis import UNENDED
from assessments.proctoring.models import Session
from assessments.proctoring.refusals import refusal_ends
from assessments.proctoring.stages import OVER, Stage
from integrations.examunit import Denied, Missing, Refused, SessionStatus
from integrations.examunit.webhooks import Webhook
from integrations.inbox.models import Event, Source
from integrations.inbox.processing import handles
from integrations.outbox.models import Job
from integrations.outbox.patience import bear
from integrations.outbox.work import GiveUp
from integrations.redaction import redact
from integrations.vendors import examunit_client

from .. import work
from ..acts.settling import settle
from ..acts.transitions import ask_afresh, changing, find, loaded, lock_students, note
from ..models import Attempt, Problem, Seat, State
from ..rules.cadence import is_no_show, next_poll

#: After `finish`, so that its webhook can arrive before a poll would call it missed.
CONFIRM_AFTER = timedelta(seconds=3)
END_PATIENCE = timedelta(hours=2)


@work.OPEN_SESSION.handler
def open_session(job: Job) -> None:
    attempt = find(job.key)
    if attempt is None or attempt.session is None:
        return
    if attempt.session.candidate_id is None:
        if not attempt.is_live:
            return
        try:
            sessions.create_candidate(attempt.session, attempt.link)
        except (Refused, Missing, Denied) as refusal:
            bear(job, refusal)
            _note_refusal(attempt, refusal)
            if isinstance(refusal, Denied):
                raise  # Once the key is put right, nobody has to retry each student.
            raise GiveUp(str(refusal)) from None
    with changing(attempt) as attempt:
        if attempt.state == State.CANCELLED:
            proctoring_work.WITHDRAW.owe(attempt.session_id)
            return
        if attempt.problem_code == Problem.NO_SESSION:
            Attempt.objects.filter(pk=attempt.pk).update(problem_code="")
        note(attempt, "The ExamUnit candidate was created.")
        settle(attempt)  # Its first incidents may have come before we knew its id.
        work.POLL_SESSION.owe(attempt.pk, at=next_poll(attempt))


def _note_refusal(attempt: Attempt, refusal: Exception) -> None:
    """ExamUnit's words are for staff, so they go in the timeline, and the student gets ours."""
    with changing(attempt) as attempt:
        if attempt.is_live and attempt.problem_code != Problem.NO_SESSION:
            Attempt.objects.filter(pk=attempt.pk).update(problem_code=Problem.NO_SESSION)
            note(attempt, f"No proctoring session could be opened. {redact(str(refusal))}")


@handles(Source.EXAMUNIT)
def take_incidents(events: list[Event]) -> None:
    webhooks = [Webhook.read(event.body) for event in events]
    ours = Session.objects.filter(candidate_id__in={webhook.candidate_id for webhook in webhooks})
    lock_students(ours.values_list("user_id", flat=True))
    sessions.store_incidents(webhooks)
    concerned = Attempt.objects.filter(session__in=sessions.with_successors(ours.only("pk")))
    attempts = list(concerned.select_related("session").prefetch_related("session__exam"))
    facts = sessions.facts_of(attempt.session for attempt in attempts if attempt.session)
    moved = []
    for attempt in attempts:
        assert attempt.session is not None
        before = attempt.session.stage
        settle(attempt, facts[attempt.session.candidate_id])
        if attempt.session.stage != before and attempt.session.stage in (Stage.IN_EXAM, *OVER):
            moved.append(attempt)
    if moved:  # Mettl will have news too, and an end is believed only once a poll has seen it.
        work.fetch(Seat.objects.filter(pk__in=[a.seat_id for a in moved if a.is_live]))
        work.POLL_SESSION.owe_all(a.pk for a in moved if a.session and a.session.is_over)


@work.FINISH_SESSION.handler
def finish_session(job: Job) -> None:
    attempt = find(job.key)
    session = attempt.session if attempt else None
    if attempt is None or session is None or session.candidate_id is None or not attempt.is_over:
        return
    if not session.is_over:
        try:
            examunit_client().finish(session.candidate_id)
        except (Refused, Missing):
            with refusal_ends(job):
                if sessions.poll(session.candidate_id)[-1] == SessionStatus.STARTED:
                    raise  # Otherwise there is no running exam to finish, and the poll below flags that.
        else:
            note(attempt, "ExamUnit was told that the test has ended.")
    work.POLL_SESSION.ensure([attempt.pk])
    soon = timezone.now() + CONFIRM_AFTER
    work.POLL_SESSION.jobs(attempt.pk).filter(due_at__gt=soon).update(due_at=soon)


@work.POLL_SESSION.handler
def poll_session(job: Job) -> datetime | None:
    attempt = loaded().filter(pk=job.key, session__is_withdrawn=False).first()
    if attempt is None or attempt.session is None or attempt.session.candidate_id is None:
        return None
    if is_no_show(attempt) and attempt.session.stage == Stage.INVITED:
        return None
    asked_at = timezone.now()
    statuses = sessions.poll(attempt.session.candidate_id)
    unread = Event.objects.filter(source=Source.EXAMUNIT, due_at__isnull=False)
    if unread.filter(subject=attempt.session.candidate_id).exists():
        return timezone.now() + CONFIRM_AFTER  # One may be a flag, and this poll could clear the session.
    polled = attempt.session
    with changing(attempt) as attempt:
        if (session := attempt.session) is None or session != polled:
            return None
        sessions.store_poll(session, statuses, asked_at)
        settle(attempt)
        if attempt.is_live and (session.is_confirmed_over or session.is_missing):
            ask_afresh(attempt.seat)  # Whether the test ended with it decides what comes next.
        if session.is_confirmed_over or session.is_missing or is_no_show(attempt):
            return None
        if attempt.is_over and asked_at - attempt.changed_at > END_PATIENCE:
            sessions.store_poll(session, [UNENDED], asked_at)
            settle(attempt)
            return None
    return next_poll(attempt)

"""Sessions: opening them at ExamUnit, and computing their state."""

import json
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db import transaction

from integrations.examunit import CandidateDetails, Missing, Refused, SessionStatus
from integrations.examunit.webhooks import Webhook
from integrations.vendors import examunit_client

from . import exams, invitations
from .analysis import MISSING, Analysis, Fact, Flag, MettlTimes, Polls, analyse
from .models import Exam, Incident, Session

COMPUTED = ["stage", "stage_since", "streams_down", "flags"]
RESUMED = Flag(key="resumed", text="The test was resumed, and nobody watched between the sessions.")


def create_candidate(session: Session, test_link: str) -> None:
    """A try that timed out may have left a twin at ExamUnit. Nobody is given its link."""
    if session.exam.rules.mail_invitations:
        invitations.join_intake(session)
    user = session.user
    details = CandidateDetails(
        exam_id=exams.align(session.exam),
        email=user.email,
        first_name=user.first_name or user.email,
        last_name=user.last_name or "-",  # ExamUnit may not take an empty one.
        iframe_url=test_link,
    )
    try:
        candidate = examunit_client().create_candidate(details)
    except (Missing, Refused):
        Exam.objects.filter(pk=session.exam_id).update(sent={})  # The next try checks that the exam exists.
        raise
    with transaction.atomic():
        # If we were slow, another worker has made one, and the student may be using it.
        Session.objects.filter(pk=session.pk, candidate_id=None).update(
            exam=session.exam,
            candidate_id=candidate.id,
            url=candidate.url,
            system_check_url=candidate.system_check_url or "",
        )
        if session.exam.rules.mail_invitations:
            invitations.owe(session.exam)


def store_incidents(webhooks: Iterable[Webhook]) -> None:
    incidents = [
        Incident(
            candidate_id=webhook.candidate_id,
            identity=webhook.identity,
            type=webhook.incident_type,
            data=_text(webhook.additional_data),
            triggered_at=webhook.triggered_at,
        )
        for webhook in webhooks
    ]
    Incident.objects.bulk_create(incidents, ignore_conflicts=True)


def _text(data: Any) -> str:
    return data if isinstance(data, str) else "" if data is None else json.dumps(data, ensure_ascii=False)


def poll(candidate_id: int) -> list[str]:
    """The statuses that ExamUnit's record proves, the present one last."""
    try:
        candidate = examunit_client().candidate(candidate_id)
    except Missing:
        return [MISSING]
    earlier = [SessionStatus.STARTED] if candidate.start_session_time else []
    return [*earlier, candidate.session_status[:40]]


def store_poll(session: Session, statuses: list[str], asked_at: datetime) -> None:
    if session.polled_at and asked_at < session.polled_at:  # A slow worker's answer is old news.
        return
    session.polled_at, session.polled_status = asked_at, statuses[-1]
    session.polled_statuses = sorted({*session.polled_statuses, *statuses})
    session.save(update_fields=["polled_at", "polled_status", "polled_statuses"])


def facts_of(sessions: Iterable[Session]) -> dict[int | None, list[Fact]]:
    facts: dict[int | None, list[Fact]] = defaultdict(list)
    incidents = Incident.objects.filter(candidate_id__in=[session.candidate_id for session in sessions])
    for candidate_id, *fact in incidents.values_list("candidate_id", "triggered_at", "type", "data"):
        facts[candidate_id].append(Fact._make(fact))
    return facts


def analysis_of(session: Session, facts: list[Fact], sitting: MettlTimes) -> Analysis:
    polls = Polls(session.polled_at, session.polled_status, session.polled_statuses)
    return analyse(facts, session.exam.rules, polls, sitting)


def analyses_of(
    latest: Session, sitting: MettlTimes, facts: list[Fact] | None = None
) -> dict[Session, Analysis]:
    """For each of an attempt's sessions. `facts` are the latest one's, if they have been read already.

    The first answers for the test's beginning, and the latest for its end.
    """
    chain = latest.with_earlier
    known = facts_of(chain) if facts is None or latest.replaces else {latest.candidate_id: facts}
    analyses = {}
    for number, session in enumerate(chain, 1):
        part = sitting if session == latest else sitting._replace(is_over=False, ended=None)
        if number > 1:
            part = part._replace(began=None, reopened=None)
        analysis = analyses[session] = analysis_of(session, known[session.candidate_id], part)
        if number > 1:  # Keys of its own, or a decision on one session would cover the next.
            analysis.flags = [
                Flag(key=f"session {number} {flag['key']}", text=f"Session {number}: {flag['text']}")
                for flag in [RESUMED, *analysis.flags]
            ]
    return analyses


def recompute(session: Session, facts: list[Fact] | None, sitting: MettlTimes) -> None:
    """Store the state of this session, and of those that it replaced."""
    for each, analysis in analyses_of(session, sitting, facts).items():
        _store(each, analysis)


def with_successors(sessions: Iterable[Session]) -> set[int]:
    """The ids of these sessions, and of all that came after them."""
    found = newest = {session.pk for session in sessions}
    while newest := set(Session.objects.filter(replaces__in=newest).values_list("pk", flat=True)):
        found = found | newest
    return found


def _store(session: Session, analysis: Analysis) -> None:
    values = [analysis.stage, analysis.since, analysis.streams_down, analysis.flags]
    changes = {
        name: value for name, value in zip(COMPUTED, values, strict=True) if getattr(session, name) != value
    }
    for name, value in changes.items():
        setattr(session, name, value)
    session.save(update_fields=changes)

"""Sessions: opening them at ExamUnit, and computing their state."""

import json
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db import transaction

from integrations.examunit import CandidateDetails, Missing, Refused
from integrations.examunit.webhooks import Webhook
from integrations.vendors import examunit_client

from . import exams, invitations
from .analysis import MISSING, Analysis, Fact, MettlTimes, Polls, analyse
from .models import Exam, Incident, Session

COMPUTED = ["stage", "stage_since", "streams_down", "flags"]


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
    return [*(["STARTED"] if candidate.start_session_time else []), candidate.session_status[:40]]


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


def recompute(session: Session, facts: list[Fact], sitting: MettlTimes) -> None:
    analysis = analysis_of(session, facts, sitting)
    values = [analysis.stage, analysis.since, analysis.streams_down, analysis.flags]
    changes = {
        name: value for name, value in zip(COMPUTED, values, strict=True) if getattr(session, name) != value
    }
    for name, value in changes.items():
        setattr(session, name, value)
    session.save(update_fields=changes)

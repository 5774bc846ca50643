"""The events that the portal answered with a 2xx, against what it stored and did."""

import json
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from .evidence import Evidence

#: Timeline entries of steps that a sitting takes once, and whether it must have taken them.
STEPS = {"The test began": False, "The test was ": True, "Graded": True, "The result was released": False}


def applied_once(evidence: Evidence) -> Iterator[str]:
    yield from _incidents(evidence)
    yield from _callbacks(evidence)
    yield from _sessions(evidence)
    yield from _timelines(evidence)


def _incidents(evidence: Evidence) -> Iterator[str]:
    sandbox = evidence.sandbox
    acknowledged = {_incident(d.payload) for d in sandbox.courier.acknowledged if d.vendor == "examunit"}
    stored = Counter(map(_incident, _bodies(evidence, "examunit")))
    rows = evidence.stage.query("SELECT candidate_id, type, triggered_at FROM proctoring_incident")
    applied = Counter(map(tuple, rows))
    real = {
        _incident({"candidateId": candidate.id, **incident})
        for candidate in sandbox.examunit.candidates.values()
        for incident in candidate.incidents
    }
    for incident in sorted(acknowledged | stored.keys() | applied.keys()):
        name = f"{incident[1]} of candidate {incident[0]}"
        if incident not in real:
            yield f"{name} is unknown to ExamUnit."
        elif (stored[incident], applied[incident]) != (1, 1):
            yield f"{name} was stored {stored[incident]} times and applied {applied[incident]} times."


def _callbacks(evidence: Evidence) -> Iterator[str]:
    """They have no identity, so each repeat is stored. So may one be whose answer was lost."""
    courier, stored = evidence.sandbox.courier, Counter(map(_callback, _bodies(evidence, "mettl")))
    acknowledged = Counter(_callback(d.payload) for d in courier.acknowledged if d.vendor == "mettl")
    unanswered = Counter(_callback(d.payload) for d in courier.failed if d.vendor == "mettl")
    for callback in sorted(acknowledged | stored):
        if not 0 <= stored[callback] - acknowledged[callback] <= unanswered[callback]:
            counts = f"acknowledged {acknowledged[callback]} times and stored {stored[callback]} times"
            yield f"{callback[0]} of {callback[1]} was {counts}."


def _sessions(evidence: Evidence) -> Iterator[str]:
    for student, _, attempt in evidence.finished():
        if student.candidate_id is None:
            continue
        candidate = evidence.sandbox.examunit.candidates.get(student.candidate_id)
        if candidate is None:
            yield f"{student.email} was deleted at ExamUnit, and the recording with them."
        elif student.is_revoked:
            if not (candidate.logged_out or candidate.has_ended):
                yield f"{student.email} was revoked, and is still in the session at ExamUnit."
        elif not candidate.has_ended or attempt.stage != candidate.status.lower():
            yield f"{student.email} is {candidate.status} at ExamUnit and {attempt.stage} in the portal."


def _timelines(evidence: Evidence) -> Iterator[str]:
    entries = evidence.stage.query("SELECT attempt_id, text FROM attempts_entry")
    taken = Counter((row.attempt_id, step) for row in entries for step in STEPS if row.text.startswith(step))
    for student, _, attempt in evidence.finished():
        for step, is_needed in STEPS.items():
            # A sitting that is found when it is over already has no entry for its end.
            if not (is_needed and not attempt.is_found) <= (times := taken[attempt.id, step]) <= 1:
                yield f"{student.email} has “{step.strip()}…” {times} times on one timeline."


def _bodies(evidence: Evidence, source: str) -> list[dict[str, Any]]:
    rows = evidence.stage.query("SELECT body FROM inbox_event WHERE source = %s", source)
    return [json.loads(row.body) for row in rows]


def _incident(body: dict[str, Any]) -> tuple[Any, ...]:
    return body["candidateId"], body["incidentType"], datetime.fromisoformat(body["triggeredAt"])


def _callback(body: dict[str, Any]) -> tuple[Any, ...]:
    return body["EVENT_TYPE"], body["email"], body["candidate_instance_id"]

"""Mettl's sittings, against what the portal holds and what it shows to each student."""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from ..cast import Student, Turn
from .evidence import Evidence


def match(evidence: Evidence) -> Iterator[str]:
    files = {r.attempt_id: r.pdf for r in evidence.stage.query("SELECT attempt_id, pdf FROM attempts_result")}
    media = Path(evidence.stage.portal.environment["DATA_DIR"]) / "files"
    for student, sitting, attempt in evidence.finished():
        if (attempt.marks, attempt.max_marks) != (Decimal(str(sitting.marks)), 10):
            yield f"{student.email} scored {sitting.marks}, and the portal has {attempt.marks}."
        copy = media / files.get(attempt.id, "")
        if not copy.is_file() or copy.read_bytes() != sitting.pdf:
            yield f"{student.email} has no stored PDF that equals Mettl's."
        if attempt.released_at:
            yield from _as_shown(evidence, student, sitting, attempt.path)
        elif not student.is_held and not (attempt.needs_review and _lost_a_step(evidence, student)):
            yield f"{student.email} has a result that was never released."


def _as_shown(evidence: Evidence, student: Student, sitting: Turn, path: str) -> Iterator[str]:
    browser = evidence.browser_of(student)
    # This also proves that `views_of` knows a result when it sees one.
    views = browser.views_of(path, sitting.marks)
    if len(student.sittings) > 1:  # Only one attempt counts, and the first is gone from Mettl.
        del views["home page"], views["HTML report"]
    if missing := [place for place, is_shown in views.items() if not is_shown]:
        yield f"{student.email} does not find their result in: {', '.join(missing)}."
    elif browser.get(f"{path}report.pdf").content != sitting.pdf:
        yield f"{student.email} is served a PDF that is not Mettl's."


def _lost_a_step(evidence: Evidence, student: Student) -> bool:
    """Then other incidents may be lost too, so a reviewer must look even at a clean session."""
    courier = evidence.sandbox.courier
    return any(
        delivery.vendor == "examunit"
        and delivery.payload["candidateId"] == student.candidate_id
        and delivery.payload["incidentType"].startswith("SESSION_")
        for delivery in courier.dropped + courier.failed
    )


def spent_once(evidence: Evidence) -> Iterator[str]:
    for student in evidence.day.students:
        attempts, at_mettl = evidence.attempts[student.email], evidence.marks_at_mettl(student)
        if len(attempts) != len(at_mettl):
            yield f"{student.email} has {len(attempts)} attempts for {len(at_mettl)} sittings at Mettl."
        elif [attempt.number for attempt in attempts] != list(range(1, len(attempts) + 1)):
            yield f"{student.email} has attempts that are not numbered 1, 2 and so on."
        if at_mettl != [sitting.marks for sitting in student.sittings if sitting.pdf]:
            yield f"{student.email} has other sittings at Mettl than those that they sat."
        if student.test != "free" and not student.is_revoked and any(not a.entitlement_id for a in attempts):
            yield f"{student.email} has an attempt that no entitlement paid for."


def held_are_hidden(evidence: Evidence) -> Iterator[str]:
    for student, sitting, attempt in evidence.finished():
        if attempt.released_at and not student.is_held:
            continue
        views = evidence.browser_of(student).views_of(attempt.path, sitting.marks)
        shown = {*student.glimpses, *(place for place, is_shown in views.items() if is_shown)}
        if any(attempt.path in mail.text for mail in evidence.stage.mailbox.received):
            shown.add("mail")
        if shown:
            yield f"{student.email} ({student.role}) was shown their result in: {', '.join(sorted(shown))}."
        elif attempt.was_released:
            yield f"{student.email} ({student.role}) had their result released for a while."
        elif student.is_held and not (attempt.hold or attempt.needs_review):
            yield f"{student.email} ({student.role}) is in no queue where staff would see them."

"""Storing Mettl's marks."""

import json
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from integrations.mettl import sittings as mettl

from .. import work
from ..acts.transitions import move, note
from ..models import Attempt, Result, State


def record_marks(attempt: Attempt, sitting: mettl.Sitting) -> None:
    """A completed test may have no marks yet. Changed ones replace the old, and the timeline keeps both."""
    given = sitting.result
    if given is None or given.total_marks is None:
        return
    result = getattr(attempt, "result", None) or Result(attempt=attempt, pass_mark=attempt.offering.pass_mark)
    before = str(result) if result.revision else ""
    if attempt.state != State.GRADED:  # After a reopening, the old details do not stand in for new ones.
        result.sections, result.answers = [], []
    marks = {
        "marks": _rounded(given.total_marks),
        "max_marks": _rounded(given.max_marks),
        "sections": [_section(section) for section in given.section_marks] or result.sections,
    }
    is_new = attempt.state != State.GRADED or any(
        getattr(result, name) != value for name, value in marks.items()
    )
    for name, value in marks.items():
        setattr(result, name, value)
    has_new_link = sitting.pdf_report not in ("", result.pdf_url)
    result.revision += is_new
    result.percentile = _rounded(given.percentile)  # It drifts as others sit the test, which is no news.
    result.seconds = None if given.attempt_time is None else max(0, round(given.attempt_time))
    result.answers = _answers(given) or result.answers
    result.pdf_url, result.html_url = (
        sitting.pdf_report or result.pdf_url,
        sitting.html_report or result.html_url,
    )
    if not result.has_pdf and (is_new or has_new_link):
        result.pdf_error = ""
        work.REPORT.owe(attempt.pk)
    elif result.pdf_error and has_new_link:  # Its file is missing.
        work.REPORT.owe(attempt.pk)
    result.save()
    if attempt.state != State.GRADED:
        move(attempt, State.GRADED, f"Graded: {result}.")
    elif is_new:
        note(attempt, f"Mettl changed the marks from {before} to {result}.", has_marks=True)


def _rounded(value: Decimal | None) -> Decimal | None:
    return None if value is None else value.quantize(Decimal("0.01"), ROUND_HALF_UP) + 0


def _part(name: str, marks: mettl.Marks) -> dict[str, Any]:
    scored, out_of = _rounded(marks.total_marks), _rounded(marks.max_marks)
    return {
        "name": name,
        "marks": None if scored is None else str(scored),
        "max_marks": None if out_of is None else str(out_of),
    }


def _section(section: mettl.SectionMarks) -> dict[str, Any]:
    skills = [_part(skill.skill_name, skill) for skill in section.skill_marks]
    return _part(section.section_name, section) | {"skills": skills}


def _answers(result: mettl.Result) -> list[dict[str, Any]]:
    """Mettl does not document the shape of a written answer, so each is kept as its names and texts."""
    answers = []
    for section in result.section_marks:
        responses = section.question_wise_response or []
        for response in responses if isinstance(responses, list) else [responses]:
            parts = response if isinstance(response, dict) else {"response": response}
            texts = [
                [name, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)]
                for name, value in parts.items()
            ]
            answers.append({"section": section.section_name, "parts": texts})
    return answers

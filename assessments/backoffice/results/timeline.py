"""An attempt's story for staff: both vendors' events in one list, and a picture of its streams."""

from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from django.utils import timezone

from assessments.attempts.acts.settling import sitting_of
from assessments.attempts.models import Attempt
from assessments.proctoring import sessions
from assessments.proctoring.analysis import STREAMS, Analysis
from integrations.examunit import labels


class Moment(NamedTuple):
    at: datetime
    source: str
    text: str


class Stretch(NamedTuple):
    left: str  # Percentages of the exam's length.
    width: str
    is_up: bool
    title: str


class Picture(NamedTuple):
    began: datetime
    ended: datetime
    streams: dict[str, list[Stretch]]


def timeline_of(attempt: Attempt, *, with_marks: bool = True) -> list[Moment]:
    entries = attempt.timeline.select_related("by")
    moments = [Moment(e.at, str(e.by or "Portal"), e.text) for e in entries if with_marks or not e.has_marks]
    for at, text in [(attempt.started_at, "The clock started"), (attempt.finished_at, "The clock stopped")]:
        if at:
            moments.append(Moment(at, "Mettl", text))
    for facts in sessions.facts_of(attempt.sessions).values():
        moments += [Moment(fact.at, "ExamUnit", labels.describe(fact.type, fact.data)) for fact in facts]
    return sorted(moments, key=lambda moment: moment.at)


def pictures_of(attempt: Attempt) -> list[Picture]:
    """One for each session in which the exam ran."""
    analyses = sessions.analyses_of(attempt.session, sitting_of(attempt)) if attempt.session else {}
    return [picture for analysis in analyses.values() if (picture := _picture(analysis))]


def picture_of(attempt: Attempt) -> Picture | None:
    """The latest."""
    return next(reversed(pictures_of(attempt)), None)


def _picture(analysis: Analysis) -> Picture | None:
    began, ended = analysis.began, analysis.ended or timezone.now()
    if began is None or ended <= began:
        return None
    return Picture(
        began, ended, {name: _stretches(analysis.streams.get(name, []), began, ended) for name in STREAMS}
    )


def _stretches(changes: list[tuple[datetime, bool]], began: datetime, ended: datetime) -> list[Stretch]:
    stretches, whole = [], ended - began
    for (since, is_up), (until, _) in pairwise([*changes, (ended, False)]):
        since, until = max(since, began), min(until, ended)
        if since < until:
            title = f"{'Up' if is_up else 'Down'} for {(until - since).total_seconds():.0f} s"
            stretches.append(
                Stretch(f"{(since - began) / whole:.2%}", f"{(until - since) / whole:.2%}", is_up, title)
            )
    return stretches

"""A session's stage and flags, as a pure function of its incidents, the polls, and Mettl's times.

Incidents are sorted first, so the order and the number of times in which they arrived cannot matter.
"""

import zlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple, TypedDict

from integrations.examunit import SessionStatus

from .rules import Rules
from .stages import OVER, Stage

CLOCK_SLACK = timedelta(minutes=2)  # How far the two vendors' times may differ.

#: In the order that settles a tie between equal times.
STAGES = {
    "SESSION_JOINED": Stage.SYSTEM_CHECK,
    "SYSTEM_CHECK_STEP_CHANGED": Stage.SYSTEM_CHECK,
    "IDENTITY_CHECK_STEP_CHANGED": Stage.IDENTITY,
    "SESSION_APPROVAL_REQUESTED": Stage.WAITING,
    "SESSION_APPROVED": Stage.APPROVED,
    "SESSION_APPROVAL_REVERTED": Stage.SYSTEM_CHECK,
    "SESSION_STARTED": Stage.IN_EXAM,
    "SESSION_FINISHED": Stage.FINISHED,
    "SESSION_CLOSED": Stage.CLOSED,
    "SESSION_CLOSED_AUTOMATICALLY": Stage.CLOSED,
    "SESSION_DISMISSED": Stage.DISMISSED,
}
#: ExamUnit's `SessionStatus`: the stages that it stands for, and the incidents that announce it.
STATUSES: dict[str, tuple[list[Stage], list[str]]] = {
    SessionStatus.JOINED: ([Stage.SYSTEM_CHECK, Stage.IDENTITY], ["SESSION_JOINED"]),
    SessionStatus.APPROVAL_REQUESTED: ([Stage.WAITING], ["SESSION_APPROVAL_REQUESTED"]),
    SessionStatus.APPROVED: ([Stage.APPROVED], ["SESSION_APPROVED"]),
    SessionStatus.STARTED: ([Stage.IN_EXAM], ["SESSION_STARTED"]),
    SessionStatus.FINISHED: ([Stage.FINISHED], ["SESSION_FINISHED"]),
    SessionStatus.CLOSED: ([Stage.CLOSED], ["SESSION_CLOSED", "SESSION_CLOSED_AUTOMATICALLY"]),
    SessionStatus.DISMISSED: ([Stage.DISMISSED], ["SESSION_DISMISSED"]),
}
#: Each stream's incidents: the one that says that it went down, and the one that says that it is up.
STREAMS = {
    "Connection": ("DISCONNECTED", "CONNECTED"),
    "Camera": ("CAMERA_STOPPED", "CAMERA_STARTED"),
    "Microphone": ("AUDIO_STOPPED", "AUDIO_STARTED"),
    "Screen share": ("SCREENSHARE_STOPPED", "SCREENSHARE_STARTED"),
    "Second camera": ("MOBILE_CAMERA_STOPPED", "MOBILE_CAMERA_STARTED"),
    "Phone": ("MOBILE_DISCONNECTED", "MOBILE_CONNECTED"),
}
#: What polling can find besides a status.
MISSING, UNENDED = "(missing)", "(unended)"
POLL_FLAGS = {
    MISSING: "ExamUnit no longer knows this candidate.",
    UNENDED: "The vendors disagree: the test is over, and ExamUnit's session never ended.",
}
OPTIONAL_STREAMS = ("Second camera", "Phone")
_SWITCHES = {kind: (name, bool(up)) for name, kinds in STREAMS.items() for up, kind in enumerate(kinds)}
_TIES = {kind: rank for rank, kind in enumerate([*STAGES, *_SWITCHES])}
_RANKS = {stage: rank for rank, stage in enumerate(Stage)}


class Fact(NamedTuple):
    at: datetime
    type: str
    data: str = ""


class Polls(NamedTuple):
    at: datetime | None = None
    status: str = ""
    seen: Collection[str] = ()


class MettlTimes(NamedTuple):
    """What Mettl says."""

    is_over: bool = False
    began: datetime | None = None
    ended: datetime | None = None
    reopened: datetime | None = None


class Flag(TypedDict):
    key: str  # Stays the same for one cause, so that a reviewer's decision can cover it.
    text: str


@dataclass
class Analysis:
    stage: Stage = Stage.INVITED
    since: datetime | None = None
    began: datetime | None = None
    ended: datetime | None = None
    #: For each stream that was ever reported, when it changed and whether it was then up.
    streams: dict[str, list[tuple[datetime, bool]]] = field(default_factory=dict)
    flags: list[Flag] = field(default_factory=list)

    @property
    def streams_down(self) -> list[str]:
        return sorted(name for name, changes in self.streams.items() if not changes[-1][1])

    def flag(self, key: str, text: str) -> None:
        if all(flag["key"] != key for flag in self.flags):
            self.flags.append({"key": key, "text": text})


def analyse(incidents: Iterable[Fact], rules: Rules, polls: Polls, sitting: MettlTimes) -> Analysis:
    facts = sorted(set(incidents), key=lambda fact: (fact.at, _TIES.get(fact.type, -1), fact))
    analysis = Analysis()
    for fact in facts:
        _follow(analysis, fact)
    _repair(analysis, polls, {fact.type for fact in facts})
    _compare(analysis, facts, polls, sitting)
    if sitting.ended and (analysis.ended is None or sitting.ended < analysis.ended):
        analysis.ended = sitting.ended  # ExamUnit hears of the end from us, and so later.
    _find_gaps(analysis, rules)
    return analysis


def _follow(analysis: Analysis, fact: Fact) -> None:
    if fact.type == "MANUAL":
        key = f"manual {fact.at.isoformat()} {zlib.crc32(fact.data.encode())}"
        analysis.flag(key, f"The proctor reported: {fact.data}")
    elif switch := _SWITCHES.get(fact.type):
        changes = analysis.streams.setdefault(switch[0], [])
        if not changes or changes[-1][1] != switch[1]:
            changes.append((fact.at, switch[1]))
    elif stage := STAGES.get(fact.type):
        if stage == Stage.IN_EXAM:
            analysis.began = analysis.began or fact.at
        if stage in OVER:
            analysis.ended = analysis.ended or fact.at
        _move(analysis, stage, fact.at)


def _move(analysis: Analysis, stage: Stage, at: datetime) -> None:
    """A session goes back and forth until it is over. After that only a dismissal changes it."""
    if stage == Stage.DISMISSED:
        analysis.flag("dismissed", "The proctor dismissed the student.")
    if stage != analysis.stage and (analysis.stage not in OVER or stage == Stage.DISMISSED):
        analysis.stage, analysis.since = stage, at


def _repair(analysis: Analysis, polls: Polls, received: set[str]) -> None:
    for status in polls.seen:
        if status in POLL_FLAGS:
            analysis.flag(status, POLL_FLAGS[status])
        elif status in STATUSES and received.isdisjoint(STATUSES[status][1]):
            analysis.flag(
                "missed", "Some of ExamUnit's incidents never arrived, so others may be missing too."
            )
    if polls.at is None:
        return
    if SessionStatus.DISMISSED in polls.seen:
        _move(analysis, Stage.DISMISSED, polls.at)
    if polls.status in STATUSES and analysis.stage not in (stages := STATUSES[polls.status][0]):
        is_newer = analysis.since is None or analysis.since < polls.at
        goes_back = _RANKS[stages[0]] < _RANKS[analysis.stage]
        if stages[0] in OVER or (is_newer and not (goes_back and analysis.began)):
            _move(analysis, stages[0], polls.at)


def _compare(analysis: Analysis, facts: list[Fact], polls: Polls, sitting: MettlTimes) -> None:
    saw_start = analysis.began or SessionStatus.STARTED in polls.seen
    for fact in facts:
        ended_first = sitting.is_over and (sitting.ended is None or sitting.ended <= fact.at)
        if fact.type == "SESSION_CLOSED_AUTOMATICALLY" and (saw_start or sitting.began) and not ended_first:
            analysis.flag("timed out", "ExamUnit closed the session for inactivity before the test ended.")
    if sitting.reopened:
        analysis.flag(
            f"reopened {sitting.reopened.isoformat()}", "Mettl reopened the test after it had ended."
        )
    if sitting.is_over and not saw_start:
        analysis.flag(
            "never started", "The vendors disagree: Mettl has a test that ExamUnit never saw start."
        )
    if sitting.began and analysis.began and sitting.began < analysis.began - CLOCK_SLACK:
        analysis.flag("began early", "The vendors disagree: the test began before the proctoring did.")
    if sitting.ended and analysis.ended and sitting.ended > analysis.ended + CLOCK_SLACK:
        key = f"ended late {sitting.ended.isoformat()}"
        analysis.flag(key, "The vendors disagree: the test went on after the proctoring had ended.")


def _find_gaps(analysis: Analysis, rules: Rules) -> None:
    if analysis.began is None:
        return
    for name, changes in analysis.streams.items():
        following = [at for at, _ in changes[1:]] + [analysis.ended]
        for (down_at, is_up), up_at in zip(changes, following, strict=True):
            put_away = name in OPTIONAL_STREAMS and not rules.second_camera and down_at <= analysis.began
            if is_up or up_at is None or put_away:
                continue
            seconds = (min(up_at, analysis.ended or up_at) - max(down_at, analysis.began)).total_seconds()
            if seconds > rules.max_gap_seconds:
                analysis.flag(f"gap {name} {down_at.isoformat()}", f"{name} lost for {seconds:.0f} seconds.")

"""What ExamUnit remembers."""

import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from integrations.sandbox.keys import new_token

Json = dict[str, Any]

DAY = 24 * 60 * 60
ENDED = ("FINISHED", "DISMISSED", "CLOSED")


def rfc3339(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


@dataclass
class Exam:
    id: int
    fields: Json
    mailed: int = 0
    created_at: float = field(default_factory=time.time)
    updated_at: float = field(default_factory=time.time)

    @property
    def first_start(self) -> float:
        return self.fields["firstStartTime"]

    @property
    def last_start(self) -> float:
        midnight = (self.first_start // DAY + 1) * DAY
        return self.fields.get("lastStartTime", midnight)

    @property
    def status(self) -> str:
        now = time.time()
        if now < self.first_start:
            return "UPCOMING"
        if now <= self.last_start:
            return "RUNNING"
        return "CLOSING" if now <= self.last_start + 60 * self.fields["durationMinutes"] else "COMPLETED"

    @property
    def is_live(self) -> bool:
        return self.fields["type"] == "LIVE_PROCTORING"


@dataclass
class Candidate:
    id: int
    exam_id: int
    email: str
    first_name: str
    last_name: str
    iframe_url: str
    token: str = field(default_factory=new_token)
    url: str = ""
    system_check_url: str = ""
    status: str = "NONE"
    incidents: list[Json] = field(default_factory=list)
    logged_out: bool = False
    system_checked: bool = False
    identity_checked: bool = False
    started_at: float | None = None
    ended_at: float | None = None
    created_at: float = field(default_factory=time.time)
    updated_at: float = field(default_factory=time.time)

    @property
    def name(self) -> str:
        return f"{self.first_name} {self.last_name}".strip()

    @property
    def has_ended(self) -> bool:
        return self.status in ENDED


@dataclass
class ExamUnitState:
    webhook_url: str = ""
    exams: dict[int, Exam] = field(default_factory=dict)
    candidates: dict[int, Candidate] = field(default_factory=dict)
    last_id: int = 700

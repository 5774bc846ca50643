"""What Mettl remembers. Dictionaries keep Mettl's own spelling."""

import time
from dataclasses import dataclass, field
from typing import Any

from integrations.sandbox.keys import new_token
from integrations.sandbox.mettl.obstacles import OBSTACLES

Json = dict[str, Any]

EMAIL = "Email Address"
FIRST_NAME = "First Name"

TO_BE_TAKEN = "ToBeTaken"
IN_PROGRESS = "InProgress"
COMPLETED = "Completed"

DEFAULT_SETTINGS: Json = {
    "instructions": "",
    "exitRedirectionURL": None,
    "showReportToCandidateOnExit": False,
    "allowCopyPaste": False,
    "onScreenCalculator": False,
}


@dataclass
class Assessment:
    id: int
    name: str
    duration: int
    settings: Json
    fields: list[Json]
    sections: list[Json]
    written: bool = False
    deleted: bool = False
    created_at: float = field(default_factory=time.time)


@dataclass
class Candidate:
    id: int
    access_key: str
    email: str
    registration: Json
    context: str = ""
    extra_minutes: int = 0
    link: str = ""
    token: str = field(default_factory=new_token)
    report_token: str = field(default_factory=new_token)
    status: str = TO_BE_TAKEN
    mode: str = "Completed"
    reason: str = ""
    credibility: str = "Not Applicable"
    plagiarism: str = "NA"
    obstacle: str = ""
    marks: float | None = None
    max_marks: float = 10
    started_at: float | None = None
    ended_at: float | None = None
    starts: int = 0
    choices: list[int | None] = field(default_factory=list)
    essay: str = "I would discount the cash flows, then check the figure against what peers trade at."
    overrides: Json = field(default_factory=dict)

    @property
    def name(self) -> str:
        return str(self.registration.get(FIRST_NAME, ""))

    @property
    def shown_status(self) -> str:
        imposed = self.obstacle and OBSTACLES[self.obstacle].status
        return self.overrides.get("status", imposed or self.status)

    @property
    def has_result(self) -> bool:
        return self.status == COMPLETED and self.marks is not None


@dataclass
class Schedule:
    id: int
    access_key: str
    assessment_id: int
    name: str | None
    by_invitation: bool = False
    settings: Json = field(default_factory=dict)
    status: str = "ACTIVE"
    deleted: bool = False
    invited: dict[str, str] = field(default_factory=dict)
    mailed: list[str] = field(default_factory=list)
    candidates: dict[str, Candidate] = field(default_factory=dict)
    created_at: float = field(default_factory=time.time)
    access_options: Json = field(default_factory=dict)

    @property
    def tests_taken(self) -> int:
        return sum(candidate.status == COMPLETED for candidate in self.candidates.values())

    def admits(self, email: str) -> bool:
        return not self.by_invitation or email.lower() in self.invited


def blank_account() -> Json:
    unset = ("headerBackgroundColor", "headerFontColor", "buttonColor", "buttonFontColor", "customTestUrl")
    return {"logo": None, "white_label": {**dict.fromkeys(unset), "supportNumbers": ["+1-202-555-0100"]}}


@dataclass
class MettlState:
    assessments: dict[int, Assessment] = field(default_factory=dict)
    schedules: dict[str, Schedule] = field(default_factory=dict)
    deleted_reports: list[tuple[str, str, float | None]] = field(default_factory=list)
    refused_emails: set[str] = field(default_factory=set)
    account: Json = field(default_factory=blank_account)
    added_pbts: dict[int, int] = field(default_factory=dict)
    last_id: int = 5000

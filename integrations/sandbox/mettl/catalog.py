"""The account's assessments and schedules."""

import secrets
from collections.abc import Iterable

from integrations.sandbox.locking import StateLock
from integrations.sandbox.mettl import paper
from integrations.sandbox.mettl.errors import MettlError
from integrations.sandbox.mettl.records import (
    DEFAULT_SETTINGS,
    EMAIL,
    FIRST_NAME,
    Assessment,
    Json,
    MettlState,
    Schedule,
)


class Catalog(MettlState):
    def __init__(self, lock: StateLock) -> None:
        super().__init__()
        self.lock = lock
        self.url = ""

    def next_id(self) -> int:
        self.last_id += 1
        return self.last_id

    def add_assessment(
        self,
        name: str,
        *,
        duration: int = 30,
        instructions: str = "",
        fields: Iterable[Json] = (),
        written: bool = False,
        shows_report: bool = False,
    ) -> int:
        settings = DEFAULT_SETTINGS | {
            "instructions": instructions,
            "showReportToCandidateOnExit": shows_report,
        }
        with self.lock:
            assessment = Assessment(
                self.next_id(),
                name,
                duration,
                settings,
                registration_fields(fields),
                paper.outline(written),
                written,
            )
            self.assessments[assessment.id] = assessment
        return assessment.id

    def add_schedule(
        self,
        assessment_id: int,
        name: str | None = "Schedule",
        *,
        by_invitation: bool = False,
        window: Json | None = None,
        **settings: object,
    ) -> str:
        timing = {"scheduleType": "Fixed" if window else "AlwaysOn", "scheduleWindow": window}
        key = secrets.token_hex(5)
        with self.lock:
            assessment = self.assessments[assessment_id]
            self.schedules[key] = Schedule(
                self.next_id(), key, assessment.id, name, by_invitation, timing | settings
            )
        return key

    def live_assessments(self) -> list[Assessment]:
        return [assessment for assessment in self.assessments.values() if not assessment.deleted]

    def live_schedules(self, assessment_id: int | None = None) -> list[Schedule]:
        return [
            schedule
            for schedule in self.schedules.values()
            if assessment_id in (None, schedule.assessment_id) and self.is_live(schedule)
        ]

    def is_live(self, schedule: Schedule) -> bool:
        return not schedule.deleted and not self.assessments[schedule.assessment_id].deleted

    def find_assessment(self, assessment_id: str) -> Assessment:
        assessment = self.assessments.get(int(assessment_id)) if assessment_id.isdecimal() else None
        if assessment is None:
            raise MettlError("E001")
        if assessment.deleted:
            raise MettlError("E007")
        return assessment

    def find_schedule(self, key: str) -> Schedule:
        if key not in self.schedules:
            raise MettlError("E002")
        if not self.is_live(self.schedules[key]):
            raise MettlError("E008")
        return self.schedules[key]

    def public_link(self, schedule: Schedule) -> str:
        return f"{self.url}/authenticateKey/{schedule.access_key}"


def registration_fields(extra: Iterable[Json] = ()) -> list[Json]:
    return [
        {
            "type": "SelectBox" if field.get("values") else "TextBox",
            "required": False,
            "validate": field["name"] == EMAIL,
            **field,
        }
        for field in ({"name": EMAIL, "required": True}, {"name": FIRST_NAME, "required": True}, *extra)
    ]

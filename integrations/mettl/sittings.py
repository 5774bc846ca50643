"""Payloads of registrations, statuses and results (sections 6 and 7)."""

import json
from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import AliasChoices, BeforeValidator, Field, field_validator, model_validator

from .dates import guess_moment
from .fields import Id, Moment, Number, Payload
from .statuses import COMPLETED as COMPLETED
from .statuses import IN_PROGRESS as IN_PROGRESS
from .statuses import TO_BE_TAKEN as TO_BE_TAKEN
from .statuses import Obstacle, obstacle_in

MAX_WORDS = 200  # Characters.
_STATUSES = {status.lower(): status for status in (TO_BE_TAKEN, IN_PROGRESS, COMPLETED)}


def _words(value: Any) -> str:
    """Whatever its shape: the marks beside it matter more."""
    return (value if isinstance(value, str) else json.dumps(value, default=str)).strip()[:MAX_WORDS]


Words = Annotated[str, BeforeValidator(_words)]


def says_nothing(words: str) -> bool:
    """Mettl fills in a check that it did not make, and not always with the same words."""
    return words.lower() in ("", "na", "n/a", "not applicable")


class WithStatus(Payload):
    status: str

    @field_validator("status")
    @classmethod
    def _one_spelling(cls, status: str) -> str:
        """Section 11 writes `to-be-taken`. A status that we do not know is kept as it is."""
        return _STATUSES.get(status.replace("-", "").lower(), status)


class Registration(WithStatus):
    email: str
    message: str = ""
    url: str = ""


class Marks(Payload):
    total_marks: Number | None = None
    max_marks: Number | None = None
    total_questions: Number | None = Field(
        None, validation_alias=AliasChoices("totalQuestions", "totalQuestion")
    )
    total_correct_answers: Number | None = None


class SkillMarks(Marks):
    skill_name: str = ""


class SectionMarks(Marks):
    section_name: str = ""
    skill_marks: list[SkillMarks] = []
    question_wise_response: Any = None


class Result(Marks):
    percentile: Number | None = None
    attempt_time: Number | None = None
    section_marks: list[SectionMarks] = []
    credibility: Words = Field("", validation_alias="candidateCredibilityIndex")
    plagiarism: Words = Field("", validation_alias="codePlagiarism")

    @property
    def has_low_credibility(self) -> bool:
        return self.credibility.lower() == "low"


class Sitting(WithStatus):
    """Mettl's `testStatus`."""

    start_time: Moment = None
    end_time: Moment = None
    start_gmt: Moment = Field(None, validation_alias="start_time_GMT", exclude=True)
    end_gmt: Moment = Field(None, validation_alias="end_time_GMT", exclude=True)
    local_start: Words = Field("", validation_alias="startTime", exclude=True)
    completion_mode: str = ""
    overall_status: Words = ""
    detailed_status: Words = ""
    pdf_report: str = ""
    html_report: str = ""
    result: Result | None = None

    @model_validator(mode="after")
    def _gmt_wins(self) -> Self:
        self.start_time, self.end_time = self.start_gmt or self.start_time, self.end_gmt or self.end_time
        return self

    @property
    def guessed_start(self) -> datetime | None:
        """Good only for recognising a time that was stored by such a guess."""
        try:
            return guess_moment(self.local_start)
        except ValueError:
            return None

    @property
    def obstacle(self) -> Obstacle | None:
        return obstacle_in(self.status, f"{self.overall_status} {self.detailed_status}")

    @property
    def stop_reason(self) -> str:
        return (self.detailed_status or self.overall_status) if self.was_stopped else ""

    @property
    def has_begun(self) -> bool:
        return self.status in (IN_PROGRESS, COMPLETED)

    @property
    def was_stopped(self) -> bool:
        words = f"{self.overall_status} {self.detailed_status}".lower()
        return "stopped" in words or "blocked" in words

    @property
    def has_expired(self) -> bool:
        return self.completion_mode == "Expired"


class Candidate(Payload):
    email: str
    registration: dict[str, Any] = {}
    sitting: Sitting = Field(validation_alias=AliasChoices("testStatus", "test-status"))

    @field_validator("sitting", mode="before")
    @classmethod
    def _bare_status(cls, value: Any) -> Any:
        return {"status": value} if isinstance(value, str) else value


class Instance(Candidate):
    """One of a person's tests, on any schedule (7)."""

    email: str = ""
    registration: dict[str, Any] = Field({}, validation_alias="registrationDetails")
    access_key: str = ""
    assessment_id: Id = 0
    assessment_name: str = ""
    schedule_title: str = ""

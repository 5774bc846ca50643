"""Payloads of registrations, statuses and results (sections 6 and 7)."""

from typing import Any

from pydantic import AliasChoices, Field, field_validator

from .fields import Id, Moment, Number, Payload

TO_BE_TAKEN, IN_PROGRESS, COMPLETED = "ToBeTaken", "InProgress", "Completed"
_STATUSES = {status.lower(): status for status in (TO_BE_TAKEN, IN_PROGRESS, COMPLETED)}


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


class Sitting(WithStatus):
    """Mettl's `testStatus`."""

    start_time: Moment = None
    end_time: Moment = None
    completion_mode: str = ""
    overall_status: str = ""
    detailed_status: str = ""
    pdf_report: str = ""
    html_report: str = ""
    result: Result | None = None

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

"""What is sent to ExamUnit (camelCase) and what comes back (PascalCase)."""

from datetime import datetime
from enum import StrEnum
from typing import Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, field_serializer
from pydantic.alias_generators import to_camel, to_pascal

from .signing import Scalar

ExamType = Literal["LIVE_PROCTORING", "RECORD_REVIEW"]


class SessionStatus(StrEnum):
    """Those that the document lists. A candidate with another is still read."""

    NONE = "NONE"
    JOINED = "JOINED"
    APPROVAL_REQUESTED = "APPROVAL_REQUESTED"
    APPROVED = "APPROVED"
    STARTED = "STARTED"
    FINISHED = "FINISHED"
    CLOSED = "CLOSED"
    DISMISSED = "DISMISSED"


ENDED = (SessionStatus.FINISHED, SessionStatus.CLOSED, SessionStatus.DISMISSED)


class Sent(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, populate_by_name=True, extra="forbid")

    def fields(self) -> dict[str, Scalar]:
        """Null has no spelling in a signature, so it is left out."""
        return self.model_dump(by_alias=True, exclude_none=True)


class ExamDetails(Sent):
    name: str
    type: ExamType
    duration_minutes: int
    first_start_time: AwareDatetime
    last_start_time: AwareDatetime  # Without it the exam would close at midnight.
    secondary_cam: bool = False
    save_personal_data: bool | None = None
    allow_calculator: bool = False
    allow_pen_paper: bool = False
    allow_external_applications: bool = False
    allow_websites: bool = False
    allow_textbooks: bool = False
    allow_additional_resources: bool = False
    allowed_calculator_types: str | None = None
    allowed_external_applications: str | None = None
    allowed_websites: str | None = None
    allowed_textbooks: str | None = None
    allowed_additional_resources: str | None = None

    @field_serializer("first_start_time", "last_start_time")
    def _whole_seconds(self, moment: datetime) -> int:
        return int(moment.timestamp())


class CandidateDetails(Sent):
    exam_id: int
    email: str
    first_name: str
    last_name: str = ""
    iframe_url: str


class Received(BaseModel):
    model_config = ConfigDict(alias_generator=to_pascal, populate_by_name=True)

    id: int = Field(ge=0, lt=2**63)


class Exam(Received):
    name: str = ""
    type: str = ""
    status: str = ""
    duration_minutes: int | None = None
    first_start_time: AwareDatetime | None = None
    last_start_time: AwareDatetime | None = None


class Candidate(Received):
    email: str = ""
    first_name: str | None = None
    last_name: str | None = None
    exam_id: int | None = None
    url: str
    system_check_url: str | None = None
    session_status: str = SessionStatus.NONE
    assigned_proctor_name: str | None = None
    start_session_time: AwareDatetime | None = None
    end_session_time: AwareDatetime | None = None

"""ExamUnit's webhook payload."""

import hashlib
import json
from datetime import UTC, datetime, timedelta
from typing import Any, Self

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError, field_validator
from pydantic.alias_generators import to_camel

from integrations import wire

MAX_AGE = timedelta(hours=1)
MAX_AHEAD = timedelta(minutes=15)


class Webhook(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel)

    timestamp: AwareDatetime
    triggered_at: AwareDatetime
    candidate_id: int = Field(ge=0, lt=2**63)
    incident_type: str = Field(min_length=1, max_length=200)
    additional_data: Any = None

    @field_validator("timestamp", "triggered_at")
    @classmethod
    def _in_utc(cls, moment: datetime) -> datetime:
        if not 1970 <= moment.year < 9000:
            raise ValueError("the year is out of range")
        return moment.astimezone(UTC)

    @classmethod
    def read(cls, body: bytes | str) -> Self:
        try:
            return cls.model_validate(wire.load_object(body))
        except ValidationError as error:
            raise wire.Malformed(wire.describe(error)) from None

    def is_fresh(self, now: datetime) -> bool:
        return -MAX_AHEAD <= now - self.timestamp <= MAX_AGE

    @property
    def identity(self) -> str:
        """The same for each retry of an incident: there is no event id, and `timestamp` changes."""
        parts = [self.candidate_id, self.incident_type, self.triggered_at.isoformat(), self.additional_data]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()

"""Mettl's callbacks. They are unsigned, so only what says whom to ask about is read."""

from collections.abc import Callable
from typing import Any

from pydantic import AliasChoices, Field, ValidationError, field_validator
from pydantic_core import PydanticUseDefault

from .fields import Id, Payload


class Callback(Payload):
    access_key: str = Field("", validation_alias="invitation_key")
    email: str = ""
    context_data: str = Field("", validation_alias="context_data")
    assessment_id: Id = Field(0, validation_alias=AliasChoices("assessment_id", "assessmentId"))

    @field_validator("*", mode="wrap")
    @classmethod
    def _drop_if_unreadable(cls, value: Any, read: Callable[[Any], Any]) -> Any:
        """Any one of the others may be enough to find the sitting."""
        try:
            return read(value)
        except ValidationError:
            raise PydanticUseDefault from None

"""Mettl's callbacks. They are unsigned, so only what says whom to ask about is read."""

from pydantic import AliasChoices, Field

from .fields import Id, Payload


class Callback(Payload):
    access_key: str = Field("", validation_alias="invitation_key")
    email: str = ""
    context_data: str = Field("", validation_alias="context_data")
    assessment_id: Id = Field(0, validation_alias=AliasChoices("assessment_id", "assessmentId"))

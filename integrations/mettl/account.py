"""Payloads of the account and of pre-built tests (sections 2 and 3)."""

from typing import Any

from pydantic import AliasChoices, Field

from .catalog import RegistrationField
from .fields import Id, Number, Payload


class Account(Payload):
    email: str = ""
    first_name: str = ""
    last_name: str = ""
    account_type: str = ""
    logo_path: str = ""
    white_label_info: dict[str, Any] = {}
    registration_fields: list[RegistrationField] = []


class PrebuiltTest(Payload):
    id: Id = Field(validation_alias=AliasChoices("pbtId", "pbtlId"))
    name: str = ""
    price: Number | None = None
    description: str = ""
    hero_message: str = ""
    keywords: str = ""


class PrebuiltOutcome(Payload):
    id: Id = Field(validation_alias=AliasChoices("pbtId", "pbtlId"))
    added: bool = False
    message: str = ""
    assessment_id: Id = 0

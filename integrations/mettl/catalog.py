"""Payloads of assessments and schedules (sections 4 and 5)."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import AliasChoices, ConfigDict, Field

from .fields import Id, Number, Payload
from .waiting_room import has_waiting_room

BY_INVITATION = "ByInvitation"
OPEN_FOR_ALL = "OpenForAll"
#: Reserved by RFC 2606, so no address in it can ever be owned.
PLACEHOLDER_DOMAIN = "candidate-portal.invalid"
CALLBACK_FIELDS = {
    "start": "testStartNotificationUrl",
    "finish": "testFinishNotificationUrl",
    "graded": "testGradedNotificationUrl",
    "resume": "testResumeEnabledForExpiredTestURL",
}
_READ_ONLY = {"id", "accessKey", "accessUrl", "status", "createdAt", "assessmentDetails", "access"}


class RegistrationField(Payload):
    name: str
    type: str = "TextBox"
    required: bool = False
    values: list[str] = []


class Skill(Payload):
    name: str = ""
    level: str = ""
    question_count: int = 0


class Section(Payload):
    name: str = ""
    instructions: str = ""
    duration: int = 0
    is_timed: bool = False
    skills: list[Skill] = []


class Assessment(Payload):
    id: Id
    name: str = ""
    duration: int = Field(0, ge=0, lt=2**31)
    instructions: str = ""
    max_marks: Number | None = None
    allow_copy_paste: bool = False
    on_screen_calculator: bool = False
    show_report_to_candidate_on_exit: bool = False
    exit_url: str = Field("", validation_alias=AliasChoices("exitRedirectionURL", "exitRedirectionUrl"))
    sections: list[Section] = []
    registration_fields: list[RegistrationField] = []

    def settings(self) -> dict[str, Any]:
        """The present settings in the words of 4.7, so that an edit can keep those that it leaves alone."""
        return {
            "assessmentId": self.id,
            "allowCopyPaste": self.allow_copy_paste,
            "exitRedirectionURL": self.exit_url,
            "instructions": self.instructions,
            "onScreenCalculator": self.on_screen_calculator,
            "showReportToCandidate": self.show_report_to_candidate_on_exit,
        }


class Invitee(Payload):
    name: str = ""
    email: str = ""


class Access(Payload):
    model_config = ConfigDict(extra="allow")

    type: str = OPEN_FOR_ALL
    candidates: list[Invitee] = []


class Schedule(Payload):
    """Fields that are not named here are kept, because an edit has to send them back."""

    model_config = ConfigDict(extra="allow")

    access_key: str = Field(max_length=100)
    name: str = ""
    access_url: str = Field("", validation_alias=AliasChoices("accessUrl", "accessUri"))
    status: str = "ACTIVE"
    access: Access = Access()

    @property
    def invited(self) -> set[str]:
        return {invitee.email.lower() for invitee in self.access.candidates} - self.placeholders

    @property
    def placeholders(self) -> set[str]:
        emails = (invitee.email.lower() for invitee in self.access.candidates)
        return {email for email in emails if email.endswith(f"@{PLACEHOLDER_DOMAIN}")}

    @property
    def assessment_name(self) -> str:
        details = (self.model_extra or {}).get("assessmentDetails")
        return str(details.get("name", "")) if isinstance(details, dict) else ""

    def settings(self) -> dict[str, Any]:
        """Everything that can be set, apart from who has access."""
        extra = self.model_extra or {}
        settings = {name: value for name, value in extra.items() if name not in _READ_ONLY | {"accessUri"}}
        if has_waiting_room(settings):
            window = settings.get("scheduleWindow")
            if not (isinstance(window, dict) and any(window.values())):
                settings.pop("scheduleWindow", None)
            if settings.get("scheduleType") != "AlwaysOn":
                settings["scheduleType"] = "Fixed"
        elif settings.get("scheduleType") != "Fixed":
            # Replies hold an empty window, even "OpenForAll" as the type; an edit answers those with E020.
            settings |= {"scheduleType": "AlwaysOn", "scheduleWindow": None}
        return settings | ({"name": self.name} if self.name else {})


def access_edit(type: str, add: Mapping[str, str], remove: Iterable[str]) -> dict[str, Any]:
    """The `access` of 5.2, where `add` maps addresses to names. Mettl's own mail would skip our checks."""
    candidates = {
        "add": [{"name": name, "email": email} for email, name in add.items()],
        "remove": list(remove),
    }
    return {"type": type, "candidates": candidates if type == BY_INVITATION else None, "sendEmail": False}

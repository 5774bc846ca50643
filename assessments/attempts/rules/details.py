"""The assessment's registration fields: what we know of a student, and what we must ask."""

from typing import TYPE_CHECKING, Any

from assessments.catalog.models import Assessment

if TYPE_CHECKING:
    from portal.accounts.models import User

EMAIL, FIRST_NAME, LAST_NAME = "Email Address", "First Name", "Last Name"
NAMES = {FIRST_NAME: "first_name", LAST_NAME: "last_name"}
Field = dict[str, Any]


def fields_of(assessment: Assessment) -> list[Field]:
    """Mettl always requires the first name, listed or not. The address is the seat's."""
    listed = [field for field in assessment.registration_fields if field["name"] not in (EMAIL, FIRST_NAME)]
    return [{"name": FIRST_NAME, "required": True, "values": []}, *listed]


def known_value(user: "User", field: Field) -> str | None:
    """None means that we have to ask. An optional field that was left empty is not asked for again."""
    name = field["name"]
    value = getattr(user, NAMES[name]) if name in NAMES else user.details.get(name)
    if not value:
        return None if field["required"] else value
    return value if not field["values"] or value in field["values"] else None


def unknown_fields(user: "User", assessment: Assessment) -> list[Field]:
    return [field for field in fields_of(assessment) if known_value(user, field) is None]


def missing(user: "User", assessment: Assessment) -> list[str]:
    """The names of the fields without which Mettl refuses a registration."""
    return [field["name"] for field in unknown_fields(user, assessment) if field["required"]]


def registration_of(user: "User", assessment: Assessment) -> dict[str, str]:
    return {field["name"]: value for field in fields_of(assessment) if (value := known_value(user, field))}

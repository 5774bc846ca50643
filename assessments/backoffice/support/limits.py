"""Whose account a member of staff may repair."""

from typing import TYPE_CHECKING

from assessments.catalog.refusals import Refusal
from assessments.cohorts import sponsors

from ..models import Erasure

if TYPE_CHECKING:
    from portal.accounts.models import User

OWN = "This is your own account or address, so a colleague has to deal with it."


def has_rights(person: "User") -> bool:
    """Even dormant ones, such as a group without the staff tick, which would wake with it."""
    granted = person.groups, person.user_permissions, sponsors.held_by(person)
    return person.is_staff or person.is_superuser or any(rights.exists() for rights in granted)


def allows(person: "User", by: "User") -> bool:
    return not _objection(person, by)


def check(person: "User", by: "User") -> None:
    if objection := _objection(person, by):
        raise Refusal(objection)


def _objection(person: "User", by: "User") -> str:
    """A repair can hand an account to whoever reads some mailbox, so it must never lead to more rights."""
    if person == by:
        return OWN
    if has_rights(person) and not by.is_superuser:
        return f"{person} has rights beyond a student's, so only a superuser can do this."
    return "" if person.is_active else f"The account of {person} is deactivated."


def refuse_if_leaving(person: "User") -> None:
    if Erasure.objects.filter(user=person).exists():
        raise Refusal(f"{person} has asked to be erased. They must withdraw that request first.")

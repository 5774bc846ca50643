"""Staff sit tests too. Towards their own attempt they are students, whatever their rights."""

from typing import TYPE_CHECKING

from django.db.models import Q

from assessments.catalog.refusals import Refusal

from ..models import Attempt
from .visibility import VISIBLE

if TYPE_CHECKING:
    from portal.accounts.models import User

OWN = "This is your own attempt, so a colleague has to deal with it."


def refuse_own(attempt: Attempt, by: "User | None") -> None:
    if by and attempt.user_id == by.pk:
        raise Refusal(OWN)


def withheld_from(viewer: "User") -> Q:
    """The attempts whose marks this member of staff may not see."""
    return Q(user=viewer) & ~VISIBLE


def addresses_of(user: "User") -> set[str]:
    """Those under which the vendors may know them."""
    former = user.former_addresses.values_list("email", flat=True)
    return {user.email, *former, *user.seats.values_list("email", flat=True)}

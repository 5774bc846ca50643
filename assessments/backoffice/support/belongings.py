"""Everything that points at a person, and what a merge of accounts does with it."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

from django.contrib.auth import get_user_model
from django.db.models import QuerySet

if TYPE_CHECKING:
    from portal.accounts.models import User


class Fate(Enum):
    MOVES = auto()
    #: It goes with the closed account. No way to sign in and no right ever passes to the other.
    ENDS = auto()
    #: A past version of a row, which says what was true then.
    STAYS = auto()


#: What they have, as the preview and the history name it.
POSSESSIONS = {
    "entitlements.Entitlement.user": "entitlements",
    "orders.Order.user": "orders",
    "bookings.Booking.user": "bookings",
    "attempts.Attempt.user": "attempts",
}
_MOVES = """
    accounts.FormerAddress.user  attempts.Reminder.user  attempts.Seat.user  proctoring.Session.user
    backoffice.Repair.person
"""
#: Whoever was once staff stays the author of what they did.
_DEEDS = """
    admin.LogEntry.user  attempts.Entry.by  backoffice.Erasure.confirmed_by  backoffice.Repair.by
    backoffice.RosterImport.created_by  bookings.Booking.changed_by  certificates.Change.by
    cohorts.Act.created_by  notices.Message.created_by  orders.Entry.by
"""
_ENDS = """
    account.EmailAddress.user  accounts.User_groups.user  accounts.User_user_permissions.user
    backoffice.AddressChange.by  backoffice.AddressChange.user  backoffice.Erasure.user
    cohorts.Sponsorship.user  mfa.Authenticator.user  socialaccount.SocialAccount.user
"""
FATES = {
    **dict.fromkeys([*POSSESSIONS, *_MOVES.split(), *_DEEDS.split()], Fate.MOVES),
    **dict.fromkeys(_ENDS.split(), Fate.ENDS),
    "entitlements.HistoricalEntitlement.user": Fate.STAYS,
}


def pointers() -> Iterator[tuple[Any, Fate | None]]:
    """Each field that points at a user. Its fate is None if nobody has decided it."""
    for relation in get_user_model()._meta.get_fields(include_hidden=True):
        if relation.auto_created and not relation.concrete and not relation.many_to_many:
            field = relation.remote_field
            assert field is not None
            yield field, Fate.MOVES if field.name == "history_user" else FATES.get(str(field))


def rows_of(person: "User", field: Any) -> QuerySet[Any]:
    return field.model._base_manager.filter(**{field.name: person})

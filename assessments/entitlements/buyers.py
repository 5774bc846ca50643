"""Whose an order is. It follows the buyer's account, whatever address they have now."""

from collections import defaultdict
from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

from django.contrib.auth import get_user_model
from django.db.models import Q

if TYPE_CHECKING:
    from portal.accounts.models import User


def holder_of(email: str) -> "User | None":
    return get_user_model().objects.verified().filter(email=email).first()


class Buyer(NamedTuple):
    user_id: int | None
    #: Their present address, and the former ones that are nobody else's now.
    addresses: set[str]

    @property
    def owns(self) -> Q:
        """Their entitlements, with those that still wait at one of their addresses."""
        waiting = Q(user=None, email__in=self.addresses)
        return waiting | Q(user=self.user_id) if self.user_id else waiting


def buyer_at(email: str) -> Buyer:
    return buyers_at([email])[email]


def buyers_at(emails: Collection[str]) -> dict[str, Buyer]:
    """The account that has each address. If none has, the last that had it: a shop may know no other."""
    users = get_user_model().objects
    had_them = users.filter(former_addresses__email__in=emails).order_by("former_addresses__until")
    accounts = dict(had_them.values_list("former_addresses__email", "pk"))
    accounts |= users.verified().filter(email__in=emails).values_list("email", "pk")
    rows = list(users.filter(pk__in=accounts.values()).values_list("pk", "email", "former_addresses__email"))
    taken = users.verified().filter(email__in={former for _, _, former in rows if former})
    not_former = {None, *taken.values_list("email", flat=True)}
    addresses: dict[int | None, set[str]] = defaultdict(set)
    for pk, present, former in rows:
        addresses[pk] |= {present} if former in not_former else {present, former}
    return {email: Buyer(accounts.get(email), {email, *addresses[accounts.get(email)]}) for email in emails}

"""Finding a person from whatever they can tell us: an address, a name or an order's reference."""

from typing import TYPE_CHECKING, NamedTuple

from django.contrib.auth import get_user_model
from django.db.models import Q

from assessments.entitlements.models import Entitlement

if TYPE_CHECKING:
    from portal.accounts.models import User

MOST, MOST_WORDS = 25, 6


class Found(NamedTuple):
    people: list["User"]
    #: Access at an address that no account has verified, which is where a mistyped one ends up.
    waiting: list[Entitlement]


def find(text: str) -> Found:
    """An exact address or reference is looked up. Only failing that are names and addresses searched."""
    users, entitlements, email = get_user_model().objects, Entitlement.objects, text.lower()
    granted = entitlements.filter(Q(email=email) | Q(reference__in=[text, text.upper()]))
    ids = {
        *users.filter(email=email).values_list("pk", flat=True),
        *users.filter(former_addresses__email=email).values_list("pk", flat=True),
        *users.filter(orders__reference=text.upper()).values_list("pk", flat=True),
        *granted.exclude(user=None).values_list("user", flat=True)[:MOST],
    }
    exact = _found(Q(pk__in=ids), Q(pk__in=granted))
    if any(exact):
        return exact
    like = Q()
    for word in text.split()[:MOST_WORDS]:
        like &= Q(email__icontains=word) | Q(first_name__icontains=word) | Q(last_name__icontains=word)
    return _found(like, like)


def _found(people: Q, access: Q) -> Found:
    waiting = Entitlement.objects.filter(access, user=None).select_related("offering", "plan")
    return Found(
        list(get_user_model().objects.filter(people).order_by("-pk")[:MOST]),
        list(waiting.order_by("-pk")[:MOST]),
    )

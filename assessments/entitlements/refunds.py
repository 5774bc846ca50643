"""Remembering refunds, so that a grant which arrives after its order's refund gives nothing away."""

import zlib
from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING

from allauth.account.models import EmailAddress
from django.db import connection, transaction
from django.db.models import Q, QuerySet

from .buyers import Buyer, buyer_at
from .models import Entitlement, Move, Refund
from .targets import Target, slugs_of, target_fields, target_with

if TYPE_CHECKING:
    from portal.accounts.models import User

#: The first halves of PostgreSQL's advisory locks. An order that has not arrived has no row to lock.
ORDER_LOCK, ROSTER_LOCK = 7101, 7102


def entitlements_of(reference: str = "", email: str = "", test: str = "") -> QuerySet[Entitlement]:
    """Each argument that is given narrows them. A former address or slug does as well as the present one."""
    found = Entitlement.objects.select_related("offering", "plan").order_by("pk")
    if reference:
        found = found.filter(reference=reference)
    if email := email.lower():
        theirs = Q(email=email) | buyer_at(email).owns
        # A shop knows a moved order by its old address. Without a reference, an account there means itself.
        origins = found.filter(theirs) if reference else found.filter(theirs, user=None)
        moved = [*Move.objects.filter(origin__in=origins).values_list("destination", flat=True)]
        found = found.filter(theirs | Q(pk__in=moved))
    if test:
        target = target_with(test)
        found = found.filter(**target_fields(target)) if target else found.none()
    return found


@transaction.atomic
def remember(reference: str, reason: str, email: str = "", test: str = "") -> list[Entitlement]:
    """Returns what the order has granted so far. Any later grant will see the refund."""
    _lock("pg_advisory_xact_lock", ROSTER_LOCK)
    lock_order(reference)
    if email and _stands_for_erased_address(reference, email):
        email = ""
    granted = list(entitlements_of(reference, email, test))
    Refund.objects.update_or_create(
        reference=reference,
        email=email.lower(),
        test=test,
        defaults={"reason": reason, "is_early": not granted},
    )
    return granted


def _stands_for_erased_address(reference: str, email: str) -> bool:
    """The order was moved from an address that has been erased, so nothing is left to compare this one with.

    If the order is one person's, no address is needed to tell whose access is meant.
    """
    order = entitlements_of(reference).filter(move=None)
    return (
        Move.objects.filter(origin=None, destination__in=order).exists()
        and not entitlements_of(reference, email).exists()
        and len(set(order.values_list("email", flat=True))) == 1
    )


def refund_of(reference: str, buyer: Buyer, target: Target) -> Refund | None:
    return among(Refund.objects.filter(reference=reference), buyer.addresses, target)


def among(refunds: Iterable[Refund], addresses: Collection[str], target: Target) -> Refund | None:
    """Of one order's refunds, the one that covers this person and this test or plan."""
    theirs = (refund for refund in refunds if not refund.email or refund.email in addresses)
    return next((refund for refund in theirs if not refund.test or refund.test in slugs_of(target)), None)


def newly_refunded(
    user: "User", email: str, attached: Collection[Entitlement]
) -> Iterator[tuple[Entitlement, Refund]]:
    """Orders and refunds that name two of this person's addresses, and so could not meet until now.

    `attached` waited at `email`, which has just been verified. A pair that met before may have been restored.
    """
    verified = EmailAddress.objects.filter(user=user, verified=True).values_list("email", flat=True)
    others = {*buyer_at(user.email).addresses, *verified} - {email}
    references = {entitlement.reference for entitlement in attached}
    unmet = Q(email=email) & (Q(is_early=True) | Q(reference__in=references))
    for refund in Refund.objects.filter(unmet | Q(email__in=others, reference__in=references)):
        for entitlement in entitlements_of(refund.reference, test=refund.test).filter(user=user):
            if (entitlement in attached) != (refund.email == email):
                yield entitlement, refund


def lock_order(reference: str) -> None:
    """Until this transaction ends, no other grants or refunds this order."""
    _lock("pg_advisory_xact_lock", ORDER_LOCK, zlib.crc32(reference.encode()) >> 1)


def hold_back() -> None:
    """Refunds wait until this transaction ends. It is for a roster, which has too many orders to lock."""
    _lock("pg_advisory_xact_lock_shared", ROSTER_LOCK)


def _lock(function: str, kind: int, key: int = 0) -> None:
    if connection.vendor == "postgresql":  # SQLite has one writer at a time.
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s, %s)", [kind, key])

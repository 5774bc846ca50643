"""Moving an order that went to the wrong address.

The old entitlement stays, revoked, so that a shop or roster that sends it again gives nothing away twice.
"""

from typing import TYPE_CHECKING

from django.db import transaction
from django.db.models import Q, QuerySet

from assessments.attempts.acts import granting
from assessments.attempts.acts.transitions import lock_students
from assessments.attempts.rules.impartiality import addresses_of
from assessments.bookings.models import Booking
from assessments.catalog.refusals import Refusal
from assessments.entitlements import refunds
from assessments.entitlements.buyers import buyer_at, holder_of
from assessments.entitlements.models import Entitlement, Move
from assessments.entitlements.targets import target_fields
from assessments.notices.work import ANNOUNCE
from assessments.orders import accounts as orders

from ..models import Repair
from . import limits
from .repairs import check_access, record

if TYPE_CHECKING:
    from portal.accounts.models import User

#: What describes the buyer, and so must not stay where a stranger could download it.
PERSONAL = {"first_name": "", "last_name": "", "cohort": "", "note": "", "sent_terms": {}}


def order_of(entitlement: Entitlement) -> QuerySet[Entitlement]:
    """With whatever else the same order gave to the same address. Others may share its reference."""
    same = Q(pk=entitlement.pk)
    if entitlement.reference:
        whose = Q(email=entitlement.email, user=entitlement.user_id)
        same |= whose & Q(reference=entitlement.reference, revoked_at=None)
    return Entitlement.objects.filter(same).order_by("pk")


@transaction.atomic
def move_order(entitlement: Entitlement, email: str, reason: str, by: "User") -> list[Entitlement]:
    """Returns the entitlements at the right address, whose owner is mailed."""
    email = email.strip().lower()
    if email in addresses_of(by):
        raise Refusal(limits.OWN)
    if entitlement.reference:
        refunds.lock_order(entitlement.reference)
    parts, holder = list(order_of(entitlement).select_for_update(no_key=True)), holder_of(email)
    lock_students(pk for pk in [holder and holder.pk, *(part.user_id for part in parts)] if pk)
    for part in parts:
        check_access(part, by)
        _check(part, email)
    return [_move(part, email, reason, by) for part in parts]


def _check(old: Entitlement, email: str) -> None:
    if email == old.email:
        raise Refusal("That is the address that it has now.")
    is_spent = any(attempt.has_begun and not attempt.returned_at for attempt in old.charged_attempts.all())
    if is_spent or Booking.objects.filter(entitlement=old, costs_attempt=True).exists():
        raise Refusal(
            f"{old.user} has used an attempt of “{old.target}”. If both addresses are one person's, merge "
            "the accounts. If not, an admin must first give that attempt back."
        )
    if any(refunds.refund_of(old.reference, buyer_at(each), old.target) for each in (old.email, email)):
        raise Refusal("A refund of this order is on record. If it is a mistake, dismiss it under Refunds.")
    theirs = Q(email=email) | buyer_at(email).owns if old.reference else Q(email=email)
    if _alike(old).filter(theirs).exclude(pk=old.pk).exclude(move__destination=old).exists():
        raise Refusal(f"{email} has “{old.target}” under this reference already.")


def _alike(entitlement: Entitlement) -> QuerySet[Entitlement]:
    return Entitlement.objects.filter(reference=entitlement.reference, **target_fields(entitlement.target))


def _move(old: Entitlement, email: str, reason: str, by: "User") -> Entitlement:
    new = Entitlement.objects.get(pk=old.pk)
    new.pk = _alike(old).filter(email=email).values_list("pk", flat=True).first()  # If it is moved back.
    new.email, new.user = email, holder_of(email)
    new.save()
    Move.objects.filter(origin=new).delete()
    Move.objects.filter(destination=old).update(destination=new)
    Move.objects.update_or_create(origin=old, defaults={"destination": new})
    Entitlement.objects.filter(pk=old.pk).update(**PERSONAL)
    granting.revoke(old, Move.REASON, by)
    granting.save(new, by)
    orders.follow(old, new)
    ANNOUNCE.owe(new.pk)
    what = f"{old.target} ({old.reference})" if old.reference else old.target
    record(old, Repair.Kind.ORDER, by, f"{what}: to {email}.")
    record(new, Repair.Kind.ORDER, by, f"{what}: from {old.email}.", reason)
    return new

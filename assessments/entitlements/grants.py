"""Granting. An entitlement is identified by its buyer, its test or plan, and its reference."""

from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from assessments.catalog.refusals import Refusal

from . import refunds, resending
from .buyers import Buyer, buyer_at, holder_of
from .models import Entitlement, Move, Refund
from .targets import Target, target_fields, target_with

if TYPE_CHECKING:
    from portal.accounts.models import User

CHANGED_HANDS = (
    "That entitlement belongs to the account that had this address before. Give a new reference to grant "
    "another."
)
TWIN = "The account had this order already, under another address."


def find_target(slug: str) -> Target:
    if (target := target_with(slug)) is None:
        raise Refusal(f"No test or plan has the slug “{slug}”.")
    return target


def grant(
    email: str, target: Target, *, reference: str = "", restore: bool = False, **terms: Any
) -> tuple[Entitlement, bool]:
    """Create the entitlement, or update the given terms. Also returns whether it is new.

    Unless `restore` is true, one that was revoked stays so, and a new one of a refunded order is revoked.
    """
    identity = {"email": email.strip().lower(), "reference": reference.strip(), **target_fields(target)}
    _check(Entitlement(**identity, **terms))
    try:
        return _grant(Entitlement(**identity), restore, terms)
    except IntegrityError:  # The same grant came twice at once, and the other one won.
        return _grant(Entitlement(**identity), restore, terms)


@transaction.atomic
def _grant(asked: Entitlement, restore: bool, terms: dict[str, Any]) -> tuple[Entitlement, bool]:
    if asked.reference:
        refunds.lock_order(asked.reference)
    buyer = buyer_at(asked.email)
    alike = _alike(asked, buyer).select_for_update(no_key=True)
    existing = max(alike, key=lambda known: (not _was_moved(known), known.email == asked.email), default=None)
    if existing and existing.revoked_at and (not restore or _was_moved(existing)):
        return existing, False
    entitlement, holder = existing or asked, holder_of(asked.email)
    if holder and entitlement.user_id not in (None, holder.pk):
        raise Refusal(CHANGED_HANDS)
    if asked.reference and existing:
        terms = resending.news_in(terms, existing)
    elif asked.reference:
        terms = {**terms, "sent_terms": resending.as_sent(terms)}
    wanted = {**terms, "revoked_at": None, "revoke_reason": "", "user": entitlement.user or holder}
    if not existing and (refund := refunds.refund_of(asked.reference, buyer, asked.target)):
        Refund.objects.filter(pk=refund.pk).update(is_early=False)
        if not restore:
            wanted |= {"revoked_at": timezone.now(), "revoke_reason": refund.reason}
    changes = {name: value for name, value in wanted.items() if getattr(entitlement, name) != value}
    for name, value in changes.items():
        setattr(entitlement, name, value)
    if changes or not existing:
        _check(entitlement)
        entitlement.save()
    return entitlement, existing is None


def _was_moved(entitlement: Entitlement) -> bool:
    return entitlement.revoke_reason == Move.REASON


def _alike(asked: Entitlement, buyer: Buyer) -> QuerySet[Entitlement]:
    """With no reference there is no order to follow the buyer, so only the address counts."""
    whose = Q(email=asked.email) | buyer.owns if asked.reference else Q(email=asked.email)
    found = Entitlement.objects.filter(whose, reference=asked.reference, **target_fields(asked.target))
    return found.order_by("pk")


def check_new(entitlement: Entitlement) -> None:
    """For one that an admin adds. Call it in the transaction that saves it."""
    if not (reference := entitlement.reference):
        return
    refunds.lock_order(reference)
    buyer = buyer_at(entitlement.email)
    if twin := _alike(entitlement, buyer).first():
        raise Refusal(f"This person has that already, as {twin.email}. Give a new reference.")
    if refunds.refund_of(reference, buyer, entitlement.target):
        raise Refusal("That order was refunded. Give a new reference, or first dismiss it under Refunds.")


def _check(entitlement: Entitlement) -> None:
    try:
        entitlement.clean_fields(exclude=["user", "revoked_at"])
    except ValidationError as error:
        field, problems = next(iter(error.message_dict.items()))
        raise Refusal(f"{field.replace('_', ' ').capitalize()}: {problems[0]}") from None
    if (
        entitlement.valid_from
        and entitlement.valid_until
        and entitlement.valid_from >= entitlement.valid_until
    ):
        raise Refusal("The end must come after the start.")


def attach(user: "User", email: str) -> list[Entitlement]:
    """Give a newly verified address's waiting entitlements to its account, for good, and return them."""
    waiting = list(Entitlement.objects.filter(email=email, user=None))
    for entitlement in waiting:
        entitlement.user = user
        # A shop may learn of a new address before we do, and send an old order to it.
        twins = user.entitlements.filter(reference=entitlement.reference, **target_fields(entitlement.target))
        if entitlement.reference and not entitlement.revoked_at and not all(map(_was_moved, twins)):
            entitlement.revoked_at, entitlement.revoke_reason = timezone.now(), TWIN
            entitlement.save(update_fields=["user", "revoked_at", "revoke_reason"])
        else:
            entitlement.save(update_fields=["user"])
    return waiting

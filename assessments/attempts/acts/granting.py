"""Granting and revoking, together with what they do to attempts."""

from typing import TYPE_CHECKING, Any

from django.contrib.auth import get_user_model
from django.db import transaction
from django.utils import timezone

from assessments.catalog.refusals import Refusal
from assessments.entitlements import grants, refunds
from assessments.entitlements.buyers import holder_of
from assessments.entitlements.models import Entitlement, Move, Refund
from assessments.entitlements.targets import Target
from integrations.outbox.models import Job

from .. import work
from ..rules.impartiality import refuse_own
from .access import reconcile

if TYPE_CHECKING:
    from portal.accounts.models import User


def grant(email: str, target: Target, **terms: Any) -> tuple[Entitlement, bool]:
    entitlement, created = grants.grant(email, target, **terms)
    _reconcile(entitlement)
    return entitlement, created


@transaction.atomic
def save(entitlement: Entitlement, by: "User | None") -> None:
    """Save one that an admin added or edited."""
    if entitlement.pk:  # A refund may have come since the form read it.
        _lock(entitlement, "user", "revoked_at", "revoke_reason", "sent_terms")
    entitlement.user = entitlement.user or holder_of(entitlement.email)
    entitlement.save()
    _reconcile(entitlement, by)


@transaction.atomic
def revoke(entitlement: Entitlement, reason: str, by: "User | None" = None) -> None:
    _lock(entitlement)
    if entitlement.revoked_at is None:
        entitlement.revoked_at, entitlement.revoke_reason = timezone.now(), reason
        entitlement.save(update_fields=["revoked_at", "revoke_reason"])
        _reconcile(entitlement, by)


def refund(reference: str, reason: str, *, email: str = "", test: str = "") -> list[Entitlement]:
    """Revoke what an order granted, and whatever it grants later. `email` and `test` narrow it."""
    if not reference:
        raise Refusal("A refund needs the order's reference.")
    granted = refunds.remember(reference, reason, email, test)
    for entitlement in granted:
        revoke(entitlement, reason)
    return granted


@transaction.atomic
def restore(entitlement: Entitlement, by: "User | None") -> None:
    _lock(entitlement)
    if entitlement.revoked_at is None:
        raise Refusal("It is not revoked.")
    if move := Move.objects.filter(origin=entitlement).first():
        raise Refusal(f"It was moved to {move.destination.email}. Move that one back instead.")
    if held := entitlement.charged_attempts.exclude(hold="").first():  # Restoring would lift its hold.
        refuse_own(held, by)
    entitlement.revoked_at, entitlement.revoke_reason = None, ""
    entitlement.user = entitlement.user or holder_of(entitlement.email)
    entitlement.save()
    _reconcile(entitlement, by)


@transaction.atomic
def attach(user: "User", email: str) -> None:
    """A newly verified address brings its account what was granted to it, and what was refunded."""
    for entitlement, met in refunds.newly_refunded(user, email, grants.attach(user, email)):
        revoke(entitlement, met.reason)
        Refund.objects.filter(pk=met.pk).update(is_early=False)


def _lock(entitlement: Entitlement, *fields: str) -> None:
    """And read it afresh. It is locked before its student, as a roster does it."""
    locked = Entitlement.objects.select_for_update(no_key=True)
    entitlement.refresh_from_db(fields=fields or None, from_queryset=locked)


def _reconcile(entitlement: Entitlement, by: "User | None" = None) -> None:
    if entitlement.user_id:
        reconcile([entitlement.user_id], by)


@work.ATTACH.handler
def attach_missed(job: Job) -> None:
    """A grant and a verification that overlap cannot see each other."""
    waiting = Entitlement.objects.filter(user=None).values("email")
    for user in get_user_model().objects.verified().filter(email__in=waiting):
        attach(user, user.email)

"""Granting. An entitlement is identified by its address, its test or plan, and its reference."""

from typing import TYPE_CHECKING, Any

from django.contrib.auth import get_user_model
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal

from .models import Entitlement, Plan

if TYPE_CHECKING:
    from portal.accounts.models import User

Target = Offering | Plan
CHANGED_HANDS = (
    "That entitlement belongs to the account that had this address before. Give a new reference to grant "
    "another."
)


def find_target(slug: str) -> Target:
    target = Offering.objects.filter(slug=slug).first() or Plan.objects.filter(slug=slug).first()
    if target is None:
        raise Refusal(f"No test or plan has the slug “{slug}”.")
    return target


def target_fields(target: Target) -> dict[str, Any]:
    return {"plan": target} if isinstance(target, Plan) else {"offering": target}


def holder_of(email: str) -> "User | None":
    return get_user_model().objects.verified().filter(email=email).first()


def grant(
    email: str, target: Target, *, reference: str = "", restore: bool = True, **terms: Any
) -> tuple[Entitlement, bool]:
    """Create the entitlement, or update the given terms. Also returns whether it is new.

    Unless `restore` is true, one that was revoked is returned as it is.
    """
    identity = {"email": email.strip().lower(), "reference": reference.strip(), **target_fields(target)}
    try:
        return _grant(identity, restore, terms)
    except IntegrityError:  # The same grant came twice at once, and the other one won.
        return _grant(identity, restore, terms)


@transaction.atomic
def _grant(identity: dict[str, Any], restore: bool, terms: dict[str, Any]) -> tuple[Entitlement, bool]:
    _check(Entitlement(**identity, **terms))
    existing = Entitlement.objects.select_for_update().filter(**identity).first()
    if existing and existing.revoked_at and not restore:
        return existing, False
    entitlement, holder = existing or Entitlement(**identity), holder_of(identity["email"])
    if holder and entitlement.user_id not in (None, holder.pk):
        raise Refusal(CHANGED_HANDS)
    wanted = {**terms, "revoked_at": None, "revoke_reason": "", "user": entitlement.user or holder}
    changes = {name: value for name, value in wanted.items() if getattr(entitlement, name) != value}
    for name, value in changes.items():
        setattr(entitlement, name, value)
    if changes or not existing:
        _check(entitlement)
        entitlement.save()
    return entitlement, existing is None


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


def attach(user: "User", email: str) -> None:
    """Give a newly verified address's waiting entitlements to its account, for good."""
    for entitlement in Entitlement.objects.filter(email=email, user=None):
        entitlement.user = user
        entitlement.save(update_fields=["user"])

"""The small repairs. Each is recorded with who made it."""

from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING

from allauth.account.forms import default_token_generator
from allauth.account.internal.flows.password_reset import request_password_reset
from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone

from assessments.attempts.acts import decisions, granting
from assessments.attempts.acts.access import reconcile
from assessments.attempts.models import State
from assessments.attempts.rules.impartiality import addresses_of
from assessments.attempts.sync import registration
from assessments.catalog.refusals import Refusal
from assessments.catalog.wording import when
from assessments.entitlements.models import Entitlement
from assessments.notices.work import ANNOUNCE

from ..models import Repair
from . import limits

if TYPE_CHECKING:
    from portal.accounts.models import User


def record(
    about: "User | Entitlement", kind: Repair.Kind, by: "User", text: str = "", reason: str = ""
) -> None:
    person_id = about.user_id if isinstance(about, Entitlement) else about.pk
    Repair.objects.create(person_id=person_id, email=about.email, kind=kind, text=text, reason=reason, by=by)


@transaction.atomic
def rename(person: "User", first_name: str, last_name: str, reason: str, by: "User") -> None:
    """Certificates that were issued keep their name."""
    limits.check(person, by)
    before, person.first_name, person.last_name = person.get_full_name(), first_name, last_name
    person.save(update_fields=["first_name", "last_name"])
    reconcile([person.pk], by)
    record(person, Repair.Kind.NAME, by, f"From “{before}” to “{person.get_full_name()}”.", reason)


@transaction.atomic
def send_password_link(request: HttpRequest, person: "User", by: "User") -> None:
    """It goes to their own address, and using it verifies that address too."""
    limits.check(person, by)
    request_password_reset(request, person.email, [person], default_token_generator)
    record(person, Repair.Kind.PASSWORD, by)


@transaction.atomic
def ask_vendors_again(person: "User", by: "User") -> None:
    limits.check(person, by)
    attempts = person.attempts.exclude(state=State.CANCELLED).filter(sealed_at=None)
    if not attempts:
        raise Refusal("They have no attempt that the vendors could say more about.")
    for attempt in attempts:
        with suppress(Refusal):  # Most are not waiting to be registered.
            registration.retry(attempt, by)
        decisions.refresh(attempt)
    record(person, Repair.Kind.VENDORS, by)


def check_access(entitlement: Entitlement, by: "User") -> None:
    if entitlement.user_id == by.pk or (not entitlement.user_id and entitlement.email in addresses_of(by)):
        raise Refusal(limits.OWN)
    if entitlement.revoked_at:
        raise Refusal("That access was revoked, or has been moved already.")


@transaction.atomic
def extend(entitlement: Entitlement, until: datetime, reason: str, by: "User") -> None:
    entitlement = Entitlement.objects.select_for_update(no_key=True).get(pk=entitlement.pk)
    check_access(entitlement, by)
    if (before := entitlement.valid_until) is None:
        raise Refusal("That access has no end.")
    if until <= max(before, timezone.now()):
        raise Refusal(f"The new end must be in the future, and after the present one, {when(before)}.")
    entitlement.valid_until = until
    granting.save(entitlement, by)
    ANNOUNCE.owe(entitlement.pk)
    text = f"{entitlement.target}: from {when(before)} to {when(until)}."
    record(entitlement, Repair.Kind.EXTENSION, by, text, reason)


@transaction.atomic
def invite_again(entitlement: Entitlement, by: "User") -> None:
    check_access(entitlement, by)
    ANNOUNCE.owe(entitlement.pk)
    record(entitlement, Repair.Kind.INVITATION, by, str(entitlement.target))

"""A new address for someone who lost their mailbox. Nothing changes until its owner follows our link.

Until then allauth knows nothing of it, because it lets even an unverified address reset the password.
"""

from typing import TYPE_CHECKING

from allauth.account.models import EmailAddress
from django.contrib.auth import get_user_model
from django.core import signing
from django.db import transaction
from django.urls import reverse

from assessments.attempts.acts.transitions import lock_students
from assessments.attempts.rules.impartiality import addresses_of
from assessments.catalog.refusals import Refusal
from integrations.outbox import mail

from ..models import AddressChange, Repair
from . import limits
from .repairs import record

if TYPE_CHECKING:
    from portal.accounts.models import User

MAY_CHANGE = "backoffice.change_addresses"
_SALT = "address change"


@transaction.atomic
def propose(person: "User", email: str, reason: str, by: "User") -> AddressChange:
    """It takes the place of an earlier proposal, whose link then stops working."""
    lock_students([person.pk])
    change = AddressChange(user=person, old_email=person.email, email=email.strip().lower(), by=by)
    _check(change)
    AddressChange.objects.filter(user=person).delete()
    change.save()
    link = reverse("confirm_new_address", args=[signing.Signer(salt=_SALT).sign(str(change.pk))])
    language = person.language or person.browser_language
    mail.queue_template(change.email, "new_address", {"link": link}, language=language)
    person.send_mail("new_address_asked")
    record(person, Repair.Kind.ADDRESS, by, f"A link was sent to {change.email}.", reason)
    return change


@transaction.atomic
def withdraw(person: "User", by: "User") -> None:
    lock_students([person.pk])
    if not AddressChange.objects.filter(user=person).delete()[0]:
        raise Refusal("No change of address is waiting.")
    record(person, Repair.Kind.ADDRESS, by, "The link was withdrawn.")


def waiting(token: str) -> AddressChange | None:
    """The change that this link stands for, if it could be made now."""
    try:
        change = AddressChange.objects.open().get(pk=signing.Signer(salt=_SALT).unsign(token))
        _check(change)
    except (signing.BadSignature, AddressChange.DoesNotExist, Refusal):
        return None
    return change


@transaction.atomic
def confirm(token: str) -> AddressChange | None:
    """The password and two-factor codes stay, and nobody is signed in by it."""
    if change := waiting(token):
        lock_students([change.user_id])
    if (change := waiting(token)) is None:
        return None
    person = change.user
    get_user_model().objects.unproven().filter(email=change.email).delete()
    EmailAddress.objects.filter(user=person).delete()  # A verified one becomes a former address.
    person.email = change.email
    person.save(update_fields=["email"])
    EmailAddress.objects.create(user=person, email=change.email, primary=True, verified=True)
    record(person, Repair.Kind.ADDRESS, change.by, f"Confirmed: from {change.old_email} to {change.email}.")
    change.delete()
    return change


def _check(change: AddressChange) -> None:
    """Asked again when the link is used, since either party's rights may have changed by then."""
    person, by, users = change.user, change.by, get_user_model().objects
    if not (by.is_staff and by.has_perm(MAY_CHANGE)):
        raise Refusal("You may not change addresses.")
    limits.check(person, by)
    limits.refuse_if_leaving(person)
    if change.email in addresses_of(by):
        raise Refusal(limits.OWN)
    if person.email != change.old_email:
        raise Refusal("The account's address has changed since.")
    if change.email == person.email:
        raise Refusal("That is the address that they have now.")
    if users.filter(email=change.email).exclude(pk__in=users.unproven()).exists():
        raise Refusal("Another account has that address. If it is theirs too, merge the two.")

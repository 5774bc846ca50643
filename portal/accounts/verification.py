"""allauth verifies addresses by mail, by a provider or by an admin's hand. All three end up here."""

from typing import Any

from allauth.account.models import EmailAddress
from allauth.socialaccount.models import SocialAccount
from django.db import transaction
from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver

from assessments.attempts.sync.discovery import welcome

from .models import FormerAddress, User


@transaction.atomic
def vouch_for(user: User) -> bool:
    """A mailed link or code has proved the address. Returns whether it was unproven until now.

    Somebody else may have signed up with it, so any single sign-on that came with it is disconnected.
    """
    if not User.objects.unproven().filter(pk=user.pk).exists():
        return False
    SocialAccount.objects.filter(user=user).delete()
    for address in EmailAddress.objects.filter(user=user, email=user.email):
        address.set_verified()
    return True


@receiver(post_save, sender=EmailAddress)
def address_saved(instance: EmailAddress, raw: bool, **kwargs: Any) -> None:
    if instance.verified and not raw:
        welcome(instance.user, instance.email.lower())


@receiver(post_delete, sender=EmailAddress)
def address_removed(instance: EmailAddress, origin: Any, **kwargs: Any) -> None:
    goes_with_its_user = getattr(origin, "model", type(origin)) is User
    if instance.verified and not goes_with_its_user:
        FormerAddress.objects.create(user_id=instance.user_id, email=instance.email.lower())

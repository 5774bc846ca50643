"""Writing to those who were given a test, with or without an account."""

from typing import Any

from assessments.entitlements.models import Entitlement
from integrations.outbox import mail

from .models import Delivery, Message


def address_of(entitlement: Entitlement) -> str:
    return entitlement.user.email if entitlement.user else entitlement.email


def mail_holder(entitlement: Entitlement, template: str, **context: Any) -> None:
    context["entitlement"] = entitlement
    if entitlement.user:
        entitlement.user.send_mail(template, **context)
    else:
        mail.queue_template(entitlement.email, template, {"name": entitlement.first_name, **context})


def send(message: Message, entitlement: Entitlement) -> None:
    """Call it in a transaction, so that the mail and its record are written together."""
    Delivery.objects.create(message=message, entitlement=entitlement, email=address_of(entitlement))
    mail_holder(entitlement, "message", message=message)

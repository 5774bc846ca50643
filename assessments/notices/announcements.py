"""Telling people that they were given a test."""

from typing import Any

from django.db import transaction

from assessments.attempts.acts import granting
from assessments.entitlements.models import Entitlement
from assessments.entitlements.targets import Target
from integrations.outbox.models import Job

from . import work
from .messages import mail_holder


def grant(email: str, target: Target, *, notify: bool = False, **terms: Any) -> tuple[Entitlement, bool]:
    """As `granting.grant`. With `notify` a new one is mailed, so an order that is sent twice mails once."""
    if not notify:
        return granting.grant(email, target, **terms)
    with transaction.atomic():
        entitlement, created = granting.grant(email, target, **terms)
        if created:
            work.ANNOUNCE.owe(entitlement.pk)
    return entitlement, created


@work.ANNOUNCE.handler
@transaction.atomic
def announce(job: Job) -> None:
    # With the mail's own row, so that neither a crash nor a second worker can mail twice.
    deleted, _ = Job.objects.filter(pk=job.pk).delete()
    if not deleted:
        return
    if entitlement := Entitlement.objects.filter(pk=job.key, revoked_at=None).first():
        mail_holder(entitlement, "granted")

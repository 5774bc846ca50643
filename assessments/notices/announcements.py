"""Telling people that they were given a test."""

from django.db import transaction

from assessments.entitlements.models import Entitlement
from integrations.outbox import mail
from integrations.outbox.models import Job

from . import work


@work.ANNOUNCE.handler
@transaction.atomic
def announce(job: Job) -> None:
    # With the mail's own row, so that neither a crash nor a second worker can mail twice.
    deleted, _ = Job.objects.filter(pk=job.pk).delete()
    if not deleted:
        return
    entitlement = Entitlement.objects.filter(pk=job.key, revoked_at=None).first()
    if entitlement and entitlement.user:
        entitlement.user.send_mail("granted", entitlement=entitlement)
    elif entitlement:
        mail.queue_template(
            entitlement.email, "granted", {"name": entitlement.first_name, "entitlement": entitlement}
        )

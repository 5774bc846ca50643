"""The one reminder before a certificate expires."""

from datetime import datetime

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from integrations.outbox.models import Job

from . import work
from .models import Certificate, today

BATCH = 200


@work.REMIND.handler
def remind(job: Job) -> datetime | None:
    due = list(Certificate.objects.listed().filter(remind_on__lte=today())[:BATCH])
    for certificate in due:
        with transaction.atomic():
            is_ours = (
                Certificate.objects.filter(pk=certificate.pk).exclude(remind_on=None).update(remind_on=None)
            )
            if is_ours and certificate.is_valid and not _is_renewed(certificate):
                certificate.attempt.user.send_mail("certificate_expires", certificate=certificate)
    return timezone.now() if len(due) == BATCH else None


def _is_renewed(certificate: Certificate) -> bool:
    attempt = certificate.attempt
    lasting = Certificate.objects.listed().filter(
        Q(valid_until=None) | Q(valid_until__gt=certificate.valid_until),
        attempt__user=attempt.user_id,
        attempt__offering=attempt.offering_id,
    )
    return any(other.is_valid for other in lasting)

"""What an admin should know of an offering that works, and may be meant as it is."""

from collections.abc import Iterator

from django.db.models import Q
from django.utils import timezone

from assessments.attempts.rules.allowance import covering
from assessments.catalog.models import Offering
from assessments.entitlements.models import Entitlement


def cautions_of(offering: Offering) -> Iterator[str]:
    schedule = offering.schedule
    if offering.proctoring and (own := schedule.supervision.names):
        yield (
            f"it has both ExamUnit and Mettl's own {' and '.join(own)}, which may get in each other's way. "
            "Turn one off, or sit the test yourself first."
        )
    if schedule.assessment.has_timed_sections and (number := _with_extra_time(offering)):
        yield f"Mettl gives no extra time, because it has timed sections. Entitlements with some: {number}."


def _with_extra_time(offering: Offering) -> int:
    lasting = Q(valid_until=None) | Q(valid_until__gt=timezone.now())
    return Entitlement.objects.filter(
        covering(offering), lasting, revoked_at=None, extra_minutes__gt=0
    ).count()

"""Buyers who lost their date through no fault of their own, and have none left to book."""

from datetime import timedelta

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from assessments.bookings.models import UNDESERVED, Booking
from integrations.outbox.models import Job

from . import work
from .models import Order, State
from .records import changing

#: Their other dates may fill or pass only later. After this, the order's own checks go on looking.
WATCHED_FOR = timedelta(days=60)


@work.FIND_STRANDED.handler
def find_stranded(job: Job) -> None:
    lost = Booking.objects.filter(
        Q(offering=OuterRef("offering")) | Q(offering__plans=OuterRef("plan")),
        user=OuterRef("user"),
        ending__in=UNDESERVED,
        changed_at__gt=timezone.now() - WATCHED_FOR,
    )
    for order in Order.objects.filter(Exists(lost), state=State.PAID):
        with changing(order):
            pass  # That works out its concerns afresh.

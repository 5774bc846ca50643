"""Where many students stand with one test, in a fixed number of queries for each batch."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING

from assessments.catalog.models import Offering
from assessments.entitlements.models import Entitlement

from .allowance import covering
from .eligibility import Standing

if TYPE_CHECKING:
    from portal.accounts.models import User

BATCH = 500


def standings_at(offering: Offering, users: Iterable["User"]) -> Iterator[Standing]:
    """For people who have come as far as a booking or an attempt, and so are verified."""
    rest = iter(users)
    while batch := list(islice(rest, BATCH)):
        held, made, booked = defaultdict(list), defaultdict(list), defaultdict(list)
        for entitlement in Entitlement.objects.filter(covering(offering), user__in=batch):
            held[entitlement.user_id].append(entitlement)
        for attempt in offering.attempts.filter(user__in=batch).select_related("seat", "session__exam"):
            made[attempt.user_id].append(attempt)
        for booking in offering.bookings.filter(user__in=batch).prefetch_related(
            "run__offering", "run__schedule__assessment"
        ):
            booked[booking.user_id].append(booking)
        for user in batch:
            yield Standing(user, offering).knowing(held[user.pk], made[user.pk], True, booked[user.pk])

"""Where one student stands with many tests, or many with one test, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

from django.db.models import QuerySet
from django.utils import timezone

from assessments.bookings.models import Booking
from assessments.catalog.models import Offering
from assessments.catalog.models.offering import offerings_with
from assessments.entitlements.models import Entitlement, Plan
from integrations.database import prepared

from ..models import Attempt, State
from .allowance import all_entitlements, covering
from .eligibility import Standing

if TYPE_CHECKING:
    from portal.accounts.models import User

BATCH = 500
Held = dict[int, list[Entitlement]]


@prepared
def _tests_of(plans: list[int]) -> QuerySet[Any, tuple[int, int]]:
    return Plan.offerings.through.objects.filter(plan__in=plans).values_list("plan_id", "offering_id")


def entitlements_by_test(user: "User") -> Held:
    """`entitlements_to` each test, by its id."""
    owned = all_entitlements(user.pk)
    covered: dict[int | None, list[int]] = defaultdict(list)
    if plans := [e.plan_id for e in owned if e.plan_id]:
        for plan_id, offering_id in _tests_of(plans):
            covered[plan_id].append(offering_id)
    found = defaultdict(list)
    for entitlement in owned:
        today = [entitlement.offering_id] if entitlement.offering_id else covered[entitlement.plan_id]
        for offering_id in {*today, *map(int, entitlement.included)}:
            found[offering_id].append(entitlement)
    return found


@prepared
def _all_attempts(user_id: int) -> QuerySet[Attempt]:
    kept = Attempt.objects.filter(user=user_id).exclude(state=State.CANCELLED)
    return kept.select_related("seat", "result", "session__exam")


@prepared
def _all_bookings(user_id: int) -> QuerySet[Booking]:
    return Booking.objects.filter(user=user_id)


def standings(user: "User", among: Collection[int] | None = None, held: Held | None = None) -> list[Standing]:
    """For each test that is offered, or that this person holds or has tried, in a fixed number of queries."""
    attempts, bookings = defaultdict(list), defaultdict(list)
    for attempt in _all_attempts(user.pk):
        attempt.user = user
        attempts[attempt.offering_id].append(attempt)
    for booking in _all_bookings(user.pk):
        bookings[booking.offering_id].append(booking)
    held = entitlements_by_test(user) if held is None else held
    if among is None:
        among = {*attempts, *Offering.objects.filter(is_published=True).values_list("pk", flat=True)}
    is_verified, now = user.is_verified, timezone.now()
    found = []
    for offering in offerings_with(list(among)):
        made, entitlements = attempts[offering.pk], held.get(offering.pk, [])
        for attempt in made:
            attempt.offering = offering
        is_held = offering.is_published and any(entitlement.is_valid(now) for entitlement in entitlements)
        if offering.is_offered or made or is_held:
            where = Standing(user, offering, now)
            found.append(where.knowing(entitlements, made, is_verified, where.own(bookings[offering.pk])))
    return found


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

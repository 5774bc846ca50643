"""How many attempts someone has at one offering, and which entitlement pays for the next."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from django.db.models import Q, QuerySet

from assessments.bookings.models import Booking
from assessments.catalog.models import Offering
from assessments.entitlements.models import Entitlement
from integrations.database import prepared

from ..models import Attempt

NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Allowance:
    left: int
    used: int
    returned: int
    is_entitled: bool
    entitlement: Entitlement | None
    extra_minutes: int
    is_extra_time_lost: bool = False

    @property
    def granted(self) -> int:
        return self.left + self.used - self.returned


def allowance(
    offering: Offering,
    entitlements: Iterable[Entitlement],
    attempts: Sequence[Attempt],
    at: datetime,
    bookings: Iterable[Booking] = (),
) -> Allowance:
    """Each attempt at a paid test is charged to one entitlement, so an expired purchase takes its own
    attempts with it. The one that ends first is spent first. At a free test, an entitlement can
    only add to what everyone has. A missed date can be charged like an attempt.
    """
    valid = sorted((e for e in entitlements if e.is_valid(at)), key=lambda e: (e.valid_until or NEVER, e.pk))
    begun = [attempt for attempt in attempts if attempt.has_begun]
    spent = Counter(attempt.entitlement_id for attempt in begun if not attempt.returned_at)
    missed = [booking.entitlement_id for booking in bookings if booking.costs_attempt]
    spent.update(missed)
    used, payer = len(begun) + len(missed), None
    if offering.is_paid:
        rooms = {e: max(0, _attempts_of(e, offering) - spent[e.pk]) for e in valid}
        left, payer = sum(rooms.values()), next((e for e in valid if rooms[e]), None)
    else:
        bought = sum(e.attempts_bought(offering) - spent[e.pk] for e in valid) - spent[None]
        paid_for = _still_paid_for(offering, valid, begun, spent) - missed.count(None)
        left = max(0, offering.attempts_allowed - spent.total(), bought, paid_for)
    owed = max((e.extra_minutes for e in valid), default=0)
    given = owed and offering.schedule.assessment.extra_time(owed)
    return Allowance(
        left=left,
        used=used,
        returned=used - spent.total(),
        is_entitled=bool(valid) or not offering.is_paid,
        entitlement=payer,
        extra_minutes=given,
        is_extra_time_lost=given < owed,
    )


def _still_paid_for(
    offering: Offering, valid: list[Entitlement], begun: list[Attempt], spent: Counter[int | None]
) -> int:
    """Of what was bought while a free test was paid. Free sittings from before the purchase take none."""
    if not (purchases := [e for e in valid if e.included.get(str(offering.pk))]):
        return 0
    bought_at = min(e.created_at for e in purchases)
    free = [attempt for attempt in begun if not (attempt.entitlement_id or attempt.returned_at)]
    since = sum(max(a.created_at, a.started_at or a.created_at) >= bought_at for a in free)
    return sum(e.attempts_bought(offering) - spent[e.pk] for e in purchases) - since


def _attempts_of(entitlement: Entitlement, offering: Offering) -> int:
    return entitlement.attempts or max(entitlement.attempts_bought(offering), offering.attempts_allowed)


def covering(offering: Offering) -> Q:
    """Entitlements to this offering: directly, or by a plan that has it now or had it when it was granted."""
    had_it = Q(plan__isnull=False, included__has_key=str(offering.pk))
    return Q(offering=offering) | Q(plan__in=offering.plans.all()) | had_it


def entitlements_to(offering: Offering, user_id: int) -> list[Entitlement]:
    return _entitlements(user_id, offering_id=offering.pk)


@prepared
def _entitlements(user_id: int, *, offering_id: int) -> QuerySet[Entitlement]:
    return Entitlement.objects.filter(covering(Offering(pk=offering_id)), user=user_id)


@prepared
def all_entitlements(user_id: int) -> QuerySet[Entitlement]:
    return Entitlement.objects.filter(user=user_id)


def missed_dates(attempt: Attempt) -> Iterable[Booking]:
    return Booking.objects.filter(user=attempt.user_id, offering=attempt.offering_id, costs_attempt=True)


def allowance_for(attempt: Attempt, at: datetime) -> Allowance:
    """The allowance from which this attempt would be paid."""
    others = Attempt.objects.filter(user_id=attempt.user_id, offering=attempt.offering).exclude(pk=attempt.pk)
    entitlements = entitlements_to(attempt.offering, attempt.user_id)
    if attempt.is_found:  # Buying a test afterwards does not make up for sitting it without.
        entitlements = [e for e in entitlements if e.created_at.replace(microsecond=0) <= at]
    return allowance(attempt.offering, entitlements, list(others), at, missed_dates(attempt))

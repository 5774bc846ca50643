"""What the home page shows, and in which order. Its cost does not grow with the catalog."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from assessments.attempts.models import Attempt, Reminder, State
from assessments.attempts.rules.allowance import NEVER
from assessments.attempts.rules.bars import Bar
from assessments.attempts.rules.listing import on_offer_in_turn, tests_seen
from assessments.attempts.rules.standings import Held, entitlements_by_test, standings
from assessments.bookings.models import Booking
from assessments.catalog.models import Offering, Run
from integrations.database import prepared

from .cards import OwnCard, read_prices
from .progress import Step

if TYPE_CHECKING:
    from portal.accounts.models import User

#: Of the tests that they hold and have not touched. The catalog pages through the rest.
MOST_UNTOUCHED = 12
MOST_SUGGESTED = 6
#: For more tests than this, reading the whole catalog is quicker than looking each one up.
FEW = 30
#: What is under way comes before any deadline. After the deadline, this is the order.
ORDER = [Step.LAUNCH, Step.PREPARING, Bar.RULES, Step.BLOCKED, Bar.BOOKING, Step.START, Bar.OPENS]


@dataclass
class Overview:
    to_do: list[OwnCard] = field(default_factory=list)
    results: list[OwnCard] = field(default_factory=list)
    ended: list[OwnCard] = field(default_factory=list)
    suggested: list[OwnCard] = field(default_factory=list)
    has_more: bool = False

    def shelf_for(self, card: OwnCard) -> list[OwnCard]:
        where = card.standing
        if where.live or where.booking or where.is_in_line or _awaits_retake(card):
            return self.to_do
        if where.finished:
            return self.results
        return self.ended if card.is_out_of_reach else self.to_do


def overview_of(user: "User") -> Overview:
    now, held, touched = timezone.now(), entitlements_by_test(user), set(_touched(user.pk))
    untouched = _untouched(user.pk, held, touched, now)
    own = {*touched, *untouched[:MOST_UNTOUCHED]}
    suggested = _suggested(user.pk, [*touched, *untouched], now)

    overview = Overview(has_more=len(untouched) > MOST_UNTOUCHED)
    for where in standings(user, among=[*own, *suggested], held=held):
        card = OwnCard(where.offering, where)
        (overview.shelf_for(card) if where.offering.pk in own else overview.suggested).append(card)
    overview.to_do.sort(key=_urgency)
    overview.results.sort(key=lambda card: card.step.code == Step.RESULT)
    overview.suggested.sort(key=lambda card: card.offering.is_paid)
    read_prices(overview.suggested)
    return overview


@prepared
def _touched(user_id: int) -> QuerySet[Attempt, int]:
    """The tests that they have begun, booked, or asked to be reminded of."""
    attempts = Attempt.objects.filter(user=user_id).exclude(state=State.CANCELLED).order_by()
    others = [
        rows.filter(user=user_id).order_by().values_list("offering")
        for rows in (Booking.objects.open(), Reminder.objects.all())
    ]
    return attempts.values_list("offering", flat=True).union(*others)


def _untouched(user_id: int, held: Held, touched: set[int], now: datetime) -> list[int]:
    """The tests that they were given: the soonest to end first, and last those that have ended."""
    if not (given := held.keys() - touched):
        return []
    kept = {pk for pk in given for entitlement in held[pk] if not entitlement.revoked_at}
    ends: dict[int, datetime] = {}
    for pk in given:
        for entitlement in held[pk]:
            if (
                now
                < (end := entitlement.revoked_at or entitlement.valid_until or NEVER)
                <= ends.get(pk, NEVER)
            ):
                ends[pk] = end
    ends, is_few = dict.fromkeys(given, now) | ends, len(given) <= FEW
    for pk, closes in _closings(given, is_few=is_few):
        if pk in given:
            ends[pk] = min(ends[pk], closes)
    seen = [pk for pk in _by_title(user_id, kept, given, is_few=is_few) if pk in given]
    seen.sort(key=ends.__getitem__)
    return [pk for pk in seen if now < ends[pk]] + [pk for pk in seen if ends[pk] <= now]


@prepared
def _closings(ids: set[int], *, is_few: bool) -> QuerySet[Run, tuple[int, datetime]]:
    """When the last date of each test closes, for those that have any."""
    dated = Run.objects.filter(Q(offering__in=ids) if is_few else Q(), schedule__closes_at__isnull=False)
    return dated.order_by().values_list("offering").annotate(Max("schedule__closes_at"))


@prepared
def _by_title(user_id: int, kept: set[int], ids: set[int], *, is_few: bool) -> QuerySet[Offering, int]:
    tests = tests_seen(user_id, Q(pk__in=kept)).filter(Q(pk__in=ids) if is_few else Q())
    return tests.order_by("title", "pk").values_list("pk", flat=True)


@prepared
def _suggested(user_id: int, own: list[int], now: datetime) -> QuerySet[Offering, int]:
    others = tests_seen(user_id, Q()).filter(on_offer_in_turn(now)).exclude(pk__in=own)
    return others.order_by("is_paid", "title", "pk").values_list("pk", flat=True)[:MOST_SUGGESTED]


def _awaits_retake(card: OwnCard) -> bool:
    """They have not passed, and have an attempt that was paid for or that will lapse."""
    is_pressing = card.offering.is_paid or card.deadline is not None
    return card.has_failed and is_pressing and not card.is_out_of_reach


def _urgency(card: OwnCard) -> tuple[bool, datetime, int]:
    live, code = card.standing.live, card.step.code
    is_under_way = live is not None and live.has_begun
    due = offer.offered_until if (offer := card.standing.offer) else card.deadline
    return not is_under_way, due or NEVER, ORDER.index(code) if code in ORDER else len(ORDER)

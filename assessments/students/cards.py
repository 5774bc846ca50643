"""What a list says about one test."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from django.contrib.auth.models import AnonymousUser
from django.db.models import prefetch_related_objects
from django.utils import timezone
from django.utils.functional import cached_property

from assessments.attempts.models import Attempt
from assessments.attempts.rules.bars import Bar
from assessments.attempts.rules.deadlines import access_ends, deadline_of, own_run
from assessments.attempts.rules.eligibility import Standing
from assessments.attempts.rules.standings import standings
from assessments.bookings import deadlines, places
from assessments.catalog.models import Offering, Run
from integrations.mettl.windows import Span

from .dates import OwnDate
from .progress import Progress, Step, lack_of_date, next_step

if TYPE_CHECKING:
    from portal.accounts.models import User


@dataclass
class Card:
    """A visitor who is not signed in has no `standing`."""

    offering: Offering
    standing: Standing | None = None

    @cached_property
    def own(self) -> Run | None:
        return own_run(self.standing) if self.standing else None

    @cached_property
    def runs(self) -> list[Run]:
        """Their own date, or else the public ones, soonest first. None has closed."""
        now, own = timezone.now(), self.own
        coming = (run for run in ([own] if own else self.offering.public_runs) if run.is_open(now))
        return sorted(coming, key=lambda run: run.span.opens if run.span else now)

    @cached_property
    def spans(self) -> list[Span | None]:
        """When each is next open. None stands for one that always is."""
        return [run.schedule.next_span(timezone.now()) for run in self.runs]

    @cached_property
    def choices(self) -> list[Run]:
        """Of `runs`, those that it is not too late to book, if there is any booking to do."""
        if self.own or not self.offering.needs_booking:
            return self.runs
        return [run for run in self.runs if not deadlines.has_passed(deadlines.to_book(run), timezone.now())]

    @property
    def limited(self) -> list[Run]:
        """The choices that may have no place for them. A place that is on offer to them is theirs to take."""
        if self.own:
            return []
        offered = self.standing and self.standing.offer and self.standing.offer.run_id
        return [run for run in self.choices if run.capacity is not None and run.pk != offered]

    @cached_property
    def full(self) -> set[Run]:
        """A list fills this in for all its cards, with `read_places`."""
        return places.full_among(self.limited)

    @cached_property
    def spans_with_room(self) -> list[Span | None]:
        return [run.schedule.next_span(timezone.now()) for run in self.choices if run not in self.full]

    @property
    def is_ahead(self) -> bool:
        """It opens on a day that is still to come."""
        span = next(iter(self.spans), None)
        return span is not None and timezone.now() < span.opens

    @cached_property
    def is_theirs(self) -> bool:
        where = self.standing
        return where is not None and (bool(where.attempts) or where.allowance.is_entitled)


@dataclass
class OwnCard(Card):
    standing: Standing

    @cached_property
    def step(self) -> Progress:
        return next_step(self.standing)

    @cached_property
    def no_date(self) -> Progress | None:
        return lack_of_date(self.standing)

    @cached_property
    def date_warning(self) -> str:
        return OwnDate(booking, self.standing).warning if (booking := self.standing.booking) else ""

    @cached_property
    def deadline(self) -> datetime | None:
        """None for someone who could not meet it."""
        return None if self.no_date or self.date_warning else deadline_of(self.standing)

    @property
    def shown_deadline(self) -> datetime | None:
        """Their own date says when it closes, for as long as it is ahead."""
        is_said = self.is_ahead and not self.is_to_book_by and self.deadline != access_ends(self.standing)
        return None if is_said else self.deadline

    @property
    def is_to_book_by(self) -> bool:
        return own_run(self.standing) is None and self.deadline != access_ends(self.standing)

    @property
    def attempt(self) -> Attempt | None:
        """The one that `step` is about."""
        where = self.standing
        if self.step.code == Step.RESULT and where.result:
            return where.result.attempt
        return where.live or (where.finished[-1] if where.finished else None)

    @property
    def attempts_left(self) -> int:
        """Not counting a live one."""
        live = self.standing.live
        return max(0, self.standing.allowance.left - bool(live and not live.has_begun))

    @property
    def may_try_again(self) -> bool:
        where = self.standing
        is_free_to = where.refusal is None or (where.refusal.code == Bar.BOOKING and not self.no_date)
        return bool(where.finished) and not where.live and is_free_to

    @property
    def has_failed(self) -> bool:
        result = self.standing.result
        return self.step.code == Step.RESULT and result is not None and result.passed is False

    @property
    def is_out_of_reach(self) -> bool:
        return is_out_of_reach(self.standing)


def is_out_of_reach(where: Standing) -> bool:
    """Waiting for their turn will not let them start."""
    lasting = (Bar.CLOSED, Bar.ENTITLEMENT, Bar.SPENT, Bar.UNAVAILABLE)
    return where.refusal is not None and where.refusal.code in lasting


def cards_of(user: "User | AnonymousUser", ids: list[int]) -> list[Card]:
    """For these tests, in this order, in a fixed number of queries."""
    found: dict[int, Card]
    if isinstance(user, AnonymousUser):
        found = {test.pk: Card(test) for test in Offering.objects.with_runs().filter(pk__in=ids)}
    else:
        found = {where.offering.pk: OwnCard(where.offering, where) for where in standings(user, among=ids)}
    read_prices(found.values())
    read_places(found.values())
    return [found[pk] for pk in ids if pk in found]


def read_prices(cards: Iterable[Card]) -> None:
    prefetch_related_objects([card.offering for card in cards if card.offering.is_paid], "price")


def read_places(cards: Collection[Card]) -> None:
    full = places.full_among(run for card in cards for run in card.limited)
    for card in cards:
        card.full = full

"""What a student is shown of a test's dates."""

from dataclasses import dataclass
from datetime import datetime

from django.utils import timezone

from assessments.attempts.rules import dates
from assessments.attempts.rules.eligibility import Standing
from assessments.bookings import deadlines, letters, places
from assessments.bookings.models import Booking, Status
from assessments.catalog.models import Run
from assessments.proctoring import equipment


@dataclass(frozen=True)
class Choice:
    """A date other than their own."""

    run: Run
    places_left: int | None
    reason: str  # Why they can neither book it nor wait for it.
    turn: Booking | None  # Theirs, in its waiting list.
    position: int

    @property
    def is_offered(self) -> bool:
        return self.turn is not None and self.turn.state == Status.OFFERED

    @property
    def can_book(self) -> bool:
        return not self.reason and (self.is_offered or self.places_left != 0)

    @property
    def is_final(self) -> bool:
        """It can still be booked, but its cut-off has passed."""
        return deadlines.has_passed(deadlines.cut_off(self.run), timezone.now())

    @property
    def seen(self) -> str:
        return as_seen(self.run)


def as_seen(run: Run) -> str:
    """The form carries it, so that nobody books a date that moved after their page was drawn."""
    return "/".join(moment.isoformat() for moment in run.span or [])


def choices(where: Standing) -> list[Choice]:
    runs = where.offering.public_runs if where.offering.needs_booking else []
    own = where.booking and where.booking.run_id
    shown = places.in_order(run for run in runs if run.is_open(where.now) and run.pk != own)
    found = []
    for run, room in places.count_all(shown).items():
        turn = dates.own_booking(where, run)
        has_room = room.left != 0 or (turn is not None and turn.state == Status.OFFERED)
        reason = dates.why_not_book(where, run) if has_room else dates.why_not_wait(where, run)
        found.append(Choice(run, room.left, reason, turn, places.position(turn) if turn else 0))
    return found


@dataclass(frozen=True)
class OwnDate:
    booking: Booking
    where: Standing

    @property
    def warning(self) -> str:
        run = self.booking.run
        return "" if run.has_closed(self.where.now) else dates.why_not_pay(self.where, run.span)

    @property
    def why_fixed(self) -> str:
        return dates.why_not_leave(self.where, self.booking)

    @property
    def free_until(self) -> datetime | None:
        return deadlines.to_leave(self.booking)

    @property
    def to_bring(self) -> list[str]:
        return letters.to_bring(self.booking.run)

    @property
    def equipment_passed_at(self) -> datetime | None:
        return equipment.passed_at(self.booking.user_id, self.booking.offering_id)

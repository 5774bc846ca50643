"""Until when a date can be booked, left and offered. None means that there is no end."""

from datetime import datetime, timedelta

from assessments.catalog.models import Run

from .models import Booking

OFFER_HOURS, SHORTEST_OFFER = 24, timedelta(minutes=30)
NOTICE = timedelta(hours=24)


def earliest(*moments: datetime | None) -> datetime | None:
    return min(filter(None, moments), default=None)


def cut_off(run: Run) -> datetime | None:
    return run.span.opens - timedelta(hours=run.offering.cutoff_hours) if run.span else None


def to_book(run: Run) -> datetime | None:
    """A booking period with an end of its own takes the place of the cut-off."""
    return earliest(run.booking_closes_at or cut_off(run), run.span.closes if run.span else None)


def to_leave(booking: Booking) -> datetime | None:
    """Nobody is held to a date that they did not choose."""
    run = booking.run
    if run.cancelled_at or not run.span:
        return None
    if booking.was_rescheduled or booking.is_out_of_date:
        return run.span.opens
    return cut_off(run)


def _to_take(run: Run, held: Booking | None) -> datetime | None:
    """Someone who holds another date must also still be free to leave it."""
    return earliest(to_book(run), to_leave(held) if held else None)


def to_offer(run: Run, held: Booking | None = None) -> datetime | None:
    """The waiting list closes while an offer would still leave time to answer."""
    end = _to_take(run, held)
    return end - SHORTEST_OFFER if end else None


def to_answer(run: Run, held: Booking | None, now: datetime) -> datetime | None:
    return earliest(now + timedelta(hours=OFFER_HOURS), _to_take(run, held))


def to_remind(run: Run) -> datetime | None:
    return run.span.opens - NOTICE if run.span else None


def has_passed(deadline: datetime | None, now: datetime) -> bool:
    return deadline is not None and deadline <= now

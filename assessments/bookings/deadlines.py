"""Until when a date can be booked, left and offered. None means that there is no end."""

from datetime import datetime, timedelta

from assessments.catalog.models import Run

from .models import Booking

OFFER_TIME, SHORTEST_OFFER = timedelta(hours=24), timedelta(minutes=30)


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
    if booking.was_rescheduled or booking.span != run.span:
        return run.span.opens
    return cut_off(run)


def to_offer(run: Run) -> datetime | None:
    """The waiting list closes while an offer would still leave time to answer."""
    end = to_book(run)
    return end - SHORTEST_OFFER if end else None


def has_passed(deadline: datetime | None, now: datetime) -> bool:
    return deadline is not None and deadline <= now

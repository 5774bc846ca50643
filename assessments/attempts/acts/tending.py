"""Keeping a run's bookings true as time passes and things change: one job for each run."""

from datetime import datetime

from django.db.models import Exists, Min, OuterRef
from django.utils import timezone

from assessments.bookings import deadlines, letters, places
from assessments.bookings import work as bookings_work
from assessments.bookings.models import Booking, Status
from assessments.catalog.models import Run
from integrations.outbox.models import Job

from ..models import LIVE, Attempt
from ..rules import dates
from ..rules.cadence import IDLE, has_closed
from ..rules.eligibility import Standing
from ..rules.standings import standings_at
from .booking import end, standing_still


@bookings_work.TEND.handler
def tend(job: Job) -> datetime | None:
    began = timezone.now()
    run = Run.objects.select_related("offering", "schedule__assessment").filter(pk=job.key).first()
    if run is None:
        return None
    _adopt(run)
    for where in standings_at(run.offering, [b.user for b in run.bookings.open().select_related("user")]):
        if _needs_care(where, run):  # Only these are locked.
            with standing_still(where.user, run.offering) as locked:
                _care_for(locked, run)
    while run.is_offered and _offer_a_place(run):
        pass
    if has_closed(run.schedule) and run.bookings.expected().exists():
        bookings_work.CALL_THE_ROLL.ensure([run.pk])
    return _next_time(run, began)


def _adopt(run: Run) -> None:
    """Those who were registered before the test needed booking keep their date, whatever its capacity."""
    if not (run.offering.needs_booking and run.is_offered) or run.has_closed(timezone.now()):
        return
    booked = Booking.objects.filter(user=OuterRef("user"), offering=run.offering)
    registered = Attempt.objects.filter(~Exists(booked), seat__schedule=run.schedule, state__in=LIVE)
    for attempt in registered.filter(is_found=False).select_related("user"):
        with standing_still(attempt.user, run.offering) as where:
            if where.live == attempt and not where.bookings:
                places.lock(run)
                booking = Booking(user=attempt.user, offering=run.offering, run=run)
                booking.span = run.span
                places.hold(
                    booking, Status.ATTENDED if where.live.has_begun else Status.BOOKED, is_extra=True
                )


def _needs_care(where: Standing, run: Run) -> bool:
    booking = dates.own_booking(where, run)
    return booking is not None and bool(
        booking.is_out_of_date or dates.ending_of(where, booking) or _needs_reminder(where, booking)
    )


def _needs_reminder(where: Standing, booking: Booking) -> bool:
    run = booking.run
    is_ahead = run.is_offered and run.span is not None and where.now < run.span.opens
    is_owed = booking.state == Status.BOOKED and not booking.is_reminded
    return is_owed and is_ahead and deadlines.has_passed(deadlines.to_remind(run), where.now)


def _care_for(where: Standing, run: Run) -> None:
    if (booking := dates.own_booking(where, run)) is None:
        return
    if ending := dates.ending_of(where, booking):
        end(where, booking, ending)
    elif booking.is_out_of_date:
        _reschedule(where, booking)
    elif _needs_reminder(where, booking):
        booking.is_reminded = True
        booking.save(update_fields=["is_reminded"])
        letters.send(booking, "booking_reminder", lacks_access=bool(dates.why_not_pay(where, run.span)))


def _reschedule(where: Standing, booking: Booking) -> None:
    run, former, is_booked = booking.run, booking.span, booking.state == Status.BOOKED
    booking.span, booking.revision = run.span, booking.revision + 1
    if is_booked and booking.opens_at != (former and former.opens):
        booking.was_rescheduled, booking.changed_at = True, where.now
    booking.is_reminded = deadlines.has_passed(deadlines.to_remind(run), where.now)
    if booking.state == Status.OFFERED:
        booking.offered_until = deadlines.earliest(booking.offered_until, deadlines.to_book(run))
    booking.save()
    lacks_access = bool(dates.why_not_pay(where, run.span))
    letters.send(
        booking, "booking_rescheduled", with_event=is_booked, former=former, lacks_access=lacks_access
    )


def _offer_a_place(run: Run) -> bool:
    """To the first in line. Returns whether to go on with the next."""
    first = run.bookings.filter(state=Status.WAITING).select_related("user").first()
    if first is None or (run.booking_opens_at and timezone.now() < run.booking_opens_at):
        return False
    with standing_still(first.user, run.offering) as where:
        booking = dates.own_booking(where, run)
        if booking is None or booking.state != Status.WAITING:
            return True
        places.lock(run)
        if places.places_on(run).empty == 0:
            return False
        if ending := dates.ending_of(where, booking):
            end(where, booking, ending)
            return True
        booking.run = run
        booking.offered_until = deadlines.to_answer(run, where.booking, where.now)
        places.hold(booking, Status.OFFERED)
        letters.send(booking, "booking_offered", with_event=False, held=where.booking)
    return True


def _next_time(run: Run, since: datetime) -> datetime | None:
    """The job lasts until the date is over, so a new booking need not wake it."""
    if run.cancelled_at or not (run.offering.needs_booking or run.bookings.open().exists()):
        return None
    times = [
        run.bookings.filter(state=Status.OFFERED).aggregate(at=Min("offered_until"))["at"],
        run.booking_opens_at,
        deadlines.to_offer(run),
        deadlines.to_remind(run),
        run.span.closes + IDLE if run.span else None,
    ]
    return min((at for at in times if at and at > since), default=None)

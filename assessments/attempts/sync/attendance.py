"""Who came to their date. Nobody is a no-show until Mettl, asked afterwards, says that they never began."""

from datetime import datetime

from django.utils import timezone

from assessments.bookings import letters, places
from assessments.bookings import work as bookings_work
from assessments.bookings.models import Booking, Ending, Status
from assessments.catalog.mirror import note_missing, store_schedule
from assessments.catalog.models import Run
from integrations.mettl import Missing
from integrations.outbox.models import Job
from integrations.outbox.work import NotYet
from integrations.vendors import mettl_client

from ..acts.booking import end, standing_still
from ..acts.transitions import cancel, loaded
from ..models import NOT_BEGUN, Attempt, Seat, State
from ..rules.cadence import has_closed
from ..rules.eligibility import Standing
from .fetching import ask
from .observing import observe

#: Asked one by one, because a row that a listing lacks proves nothing. Other work gets its turn in between.
ROUND = 20


@bookings_work.CALL_THE_ROLL.handler
def call_the_roll(job: Job) -> datetime | None:
    run = Run.objects.select_related("offering", "schedule__assessment").get(pk=job.key)
    expected = run.bookings.expected().select_related("user")
    try:
        asked_at = timezone.now()  # Its window may have been extended in Mettl's dashboard.
        store_schedule(run.schedule.assessment_id, mettl_client().schedule(run.schedule.access_key), asked_at)
        run = Run.objects.select_related("offering", "schedule__assessment").get(pk=run.pk)
        if not has_closed(run.schedule):
            return None
        called = list(expected.filter(pk__gt=job.payload.get("after", 0))[:ROUND])
        for booking in called:
            _record(booking, run, has_begun=_has_begun(booking, run))
    except Missing as error:
        note_missing(run.schedule_id, error)
        for booking in expected:
            with standing_still(booking.user, run.offering) as where:
                if where.booking and where.booking == booking:
                    end(where, where.booking, Ending.CALLED_OFF)
        return None
    Job.objects.filter(pk=job.pk).update(payload={"after": called[-1].pk} if len(called) == ROUND else {})
    if len(called) == ROUND:
        return timezone.now()
    if expected.exists():
        raise NotYet("Mettl has a sitting by a booked student that could not be taken in yet.")
    return None


def _has_begun(booking: Booking, run: Run) -> bool:
    """Under any address that they were registered with, or their own if they never pressed Start."""
    user, found = booking.user, False
    seats = list(run.schedule.seats.filter(user=user))
    for seat in seats or [Seat(schedule=run.schedule, email=user.email, user=user)]:
        sitting, asked_at = ask(seat)
        if sitting.has_begun and seat.pk is None:
            defaults = {"user": user, "asked_at": asked_at}
            seat = Seat.objects.get_or_create(schedule=run.schedule, email=seat.email, defaults=defaults)[0]
        if seat.pk and seat.user_id == user.pk:
            observe(seat, sitting, asked_at)
            found |= sitting.has_begun
    return found


def _record(booking: Booking, run: Run, *, has_begun: bool) -> None:
    with standing_still(booking.user, run.offering) as where:
        if where.booking is None or where.booking != booking or not has_closed(where.booking.run.schedule):
            return
        booking, theirs = where.booking, loaded().filter(user=where.user, seat__schedule=run.schedule)
        if any(attempt.has_begun for attempt in theirs):
            places.enter(booking, Status.ATTENDED)
        elif not has_begun:
            _miss(where, booking, theirs.filter(state__in=NOT_BEGUN).first())


def _miss(where: Standing, booking: Booking, attempt: Attempt | None) -> None:
    run = booking.run
    assert run.span is not None
    was_told_late = booking.is_out_of_date or (
        booking.was_rescheduled and booking.changed_at > run.span.opens
    )
    was_kept_out = was_told_late or not run.is_offered or (attempt is not None and _was_hindered(attempt))
    allowance = where.allowance_at(max(run.span.opens, booking.created_at))
    if where.offering.no_show_costs_attempt and allowance.left and not was_kept_out:
        booking.costs_attempt, booking.entitlement = True, allowance.entitlement
    booking.span = run.span
    places.enter(booking, Status.MISSED)
    for other in sorted(where.bookings, key=lambda b: b.run_id):
        if other.state in (Status.WAITING, Status.OFFERED):
            bookings_work.TEND.owe(other.run_id)
    if attempt:
        cancel(attempt, "Cancelled: the student missed their date.")
    letters.send(booking, "booking_missed", with_event=False)


def _was_hindered(attempt: Attempt) -> bool:
    """A vendor, and not the student, is why it never began."""
    has_link = attempt.state == State.READY and attempt.launch_url
    return not has_link or bool(attempt.problem_code or attempt.obstacle)

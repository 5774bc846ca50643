"""Which dates a student may book, wait for and leave, and why not."""

from datetime import timedelta

from django.utils.translation import gettext as _

from assessments.bookings import deadlines
from assessments.bookings.models import OPEN, Booking, Ending, Status
from assessments.catalog.models import Run
from assessments.catalog.wording import when
from integrations.mettl.windows import Span

from ..models import State
from .drift import was_just_opened
from .eligibility import Standing

#: For one student and test, because each is answered by mail.
CHANGES_A_DAY = 20


def own_booking(where: Standing, run: Run) -> Booking | None:
    return next((b for b in where.bookings if b.run_id == run.pk and b.state in OPEN), None)


def why_not_pay(where: Standing, span: Span | None) -> str:
    """Why they would have no attempt to spend on that date. Empty if they would have one."""
    first = max(where.now, span.opens) if span else where.now
    kept = [e for e in where.entitlements if not e.revoked_at]
    starts = [e.valid_from for e in kept if e.valid_from and e.valid_from > first]
    moments = [first, *(start for start in starts if span is None or start < span.closes)]
    if any(where.allowance_at(moment).left for moment in moments):
        return ""
    ends = [e.valid_until for e in kept if e.valid_until and where.now < e.valid_until <= first]
    if ends and where.allowance.left:
        return _("This date is after your access ends, on %s.") % when(max(ends))
    if starts:
        return _("Your access begins on %s.") % when(min(starts))
    if where.allowance_at(first).is_entitled:
        return _("You have used all your attempts.")
    return _("You have no access to this test on that date.")


def why_not_sit(where: Standing, span: Span | None) -> str:
    """What would stop them on the day, whoever booked it."""
    if not where.user.is_active:
        return _("You have no access to this test on that date.")
    if not where.is_verified:
        return _("Verify your email address first.")
    if span and span.closes <= where.now:
        return _("This date is over.")
    if span and where.finished and not (last := where.finished[-1]).returned_at:
        earliest = (last.finished_at or last.changed_at) + where.offering.retake_wait
        if span.closes <= earliest:
            return _("You can try again from %s.") % when(earliest)
    return why_not_pay(where, span)


def why_not_assign(where: Standing, run: Run) -> str:
    """What binds staff too."""
    if not run.is_offered:
        return _("This date is not available at the moment.")
    if any(b.run_id == run.pk and b.state == Status.ATTENDED for b in where.bookings) or any(
        attempt.seat.schedule_id == run.schedule_id for attempt in where.finished
    ):
        return _("You have sat the test on this date already.")
    return why_not_sit(where, run.span) or why_under_way(where)


def why_under_way(where: Standing) -> str:
    """Someone who has just opened the test may be sitting it before Mettl tells us."""
    if (live := where.live) and (live.state == State.IN_PROGRESS or was_just_opened(live)):
        return _("You cannot change your date while your test is open.")
    return ""


def why_not_book(where: Standing, run: Run) -> str:
    """Apart from its being full."""
    if run.is_private or not where.offering.needs_booking:
        return _("This date is not available at the moment.")
    if reason := why_not_assign(where, run):
        return reason
    if run.booking_opens_at and where.now < run.booking_opens_at:
        return _("Booking opens on %s.") % when(run.booking_opens_at)
    if (end := deadlines.to_book(run)) and end <= where.now:
        return _("Booking closed on %s.") % when(end)
    if where.booking and (reason := why_not_leave(where, where.booking)):
        return reason
    today = [b for b in where.bookings if where.now - b.created_at < timedelta(days=1)]
    if len(today) >= CHANGES_A_DAY and not own_booking(where, run):
        return _("You have changed your date too often today. Try again tomorrow.")
    return ""


def why_not_wait(where: Standing, run: Run) -> str:
    if reason := why_not_book(where, run):
        return reason
    if deadlines.has_passed(deadlines.to_offer(run, where.booking), where.now):
        return _("This date is full, and its waiting list has closed.")
    return ""


def has_date_in_reach(where: Standing) -> bool:
    """They have one, or could book or wait for one, now or once its booking opens."""
    return bool(where.booking or where.is_in_line) or any(
        not deadlines.has_passed(deadlines.to_book(run), where.now) and not why_not_assign(where, run)
        for run in where.offering.public_runs
    )


def why_not_leave(where: Standing, booking: Booking) -> str:
    if booking.state != Status.BOOKED:
        return ""
    if (end := deadlines.to_leave(booking)) and end <= where.now:
        return _("Your date could be moved or cancelled until %s. Ask our staff for help.") % when(end)
    return why_under_way(where)


def ending_of(where: Standing, booking: Booking) -> Ending | None:
    """Why an open booking cannot stand any longer."""
    run = booking.run
    if not where.user.is_active:
        return Ending.NO_ACCESS
    if run.cancelled_at or run.schedule.is_deleted or run.schedule.assessment.is_deleted:
        return Ending.CALLED_OFF
    if booking.state == Status.OFFERED and not booking.is_on_offer(where.now):
        return Ending.LAPSED
    if booking.state == Status.WAITING and (
        run.is_private or deadlines.has_passed(deadlines.to_offer(run, where.booking), where.now)
    ):
        return Ending.TOO_LATE
    if run.has_closed(where.now):  # Mettl's answer decides what became of it.
        return None
    # If we moved the date beyond their access, the place waits for staff to extend that.
    was_moved = booking.state == Status.BOOKED and (booking.was_rescheduled or booking.is_out_of_date)
    if why_not_pay(where, run.span) and not (was_moved and where.allowance.left):
        return Ending.NO_ACCESS
    return None

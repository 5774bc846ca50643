"""Booking, moving and cancelling a place. Each raises `Refusal`, and then nothing has changed."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from assessments.bookings import deadlines, letters, places
from assessments.bookings import work as bookings_work
from assessments.bookings.models import IN_LINE, OPEN, SEATED, Booking, Ending, Status
from assessments.catalog.models import Offering, Run
from assessments.catalog.refusals import Refusal
from integrations.database import prepared

from .. import work
from ..models import Attempt
from ..rules import dates
from ..rules.eligibility import Standing
from .transitions import lock_students

if TYPE_CHECKING:
    from portal.accounts.models import User


class Full(Refusal):
    def __init__(self) -> None:
        super().__init__(_("This date is full. You can join its waiting list."))


@contextmanager
def standing_still(user: "User", offering: Offering) -> Iterator[Standing]:
    """A transaction in which the student is locked, and where they stand is read afresh."""
    with transaction.atomic():
        lock_students([user.pk])
        user.refresh_from_db(fields=["is_active"])
        yield Standing(user, offering)


def _refuse(reason: str) -> None:
    if reason:
        raise Refusal(reason)


def book(user: "User", run: Run) -> Booking:
    """Take a place, or the one that was offered. Any other date of theirs is given up with it."""
    with standing_still(user, run.offering) as where:
        own = dates.own_booking(where, run)
        if own and own.state == Status.BOOKED:
            return own
        _refuse(dates.why_not_book(where, run))
        if own and own.state == Status.OFFERED and not own.is_on_offer(where.now):
            raise Refusal(str(Ending.LAPSED.label))
        return _seat(where, run)


def assign(user: "User", run: Run, by: "User | None", note: str = "") -> Booking:
    """For staff, whom no cut-off, booking period or waiting list binds. The capacity does."""
    with standing_still(user, run.offering) as where:
        if not user.is_active:
            raise Refusal("Their account is deactivated.")
        if (own := dates.own_booking(where, run)) and own.state == Status.BOOKED:
            return own
        if reason := dates.why_not_assign(where, run):
            raise Refusal(f"Their page would say: “{reason}”")
        try:
            return _seat(where, run, by, note, may_pass_the_line=True)
        except Full:
            raise Refusal("That date is full. Raise its capacity first.") from None


def _seat(
    where: Standing, run: Run, by: "User | None" = None, note: str = "", *, may_pass_the_line: bool = False
) -> Booking:
    booking = dates.own_booking(where, run) or Booking(user=where.user, offering=where.offering, run=run)
    places.lock(run)
    if run.cancelled_at:
        raise Refusal(str(Ending.CALLED_OFF.label))
    if booking.state != Status.OFFERED:
        room = places.places_on(run)
        if (room.empty if may_pass_the_line else room.left) == 0:
            raise Full
    bookings_work.TEND.ensure([run.pk])
    former = where.booking
    # A second choice keeps its holder in line for the first. Getting a place from the line ends all waiting.
    replaced = OPEN if booking.state in IN_LINE else [Status.BOOKED]
    for other in sorted(where.bookings, key=lambda b: b.run_id):
        if other is not booking and other.state in replaced:
            places.free(other, Ending.MOVED, by)
    if former:
        booking.event, booking.revision = former.event, former.revision
    booking.run, booking.span, booking.note, booking.offered_until = run, run.span, note, None
    booking.is_reminded = deadlines.has_passed(deadlines.to_remind(run), where.now)
    places.hold(booking, Status.BOOKED, by)
    letters.send(booking, "booking_confirmed", former=former)
    _follow_with_attempt(where)
    return booking


def wait(user: "User", run: Run) -> Booking:
    """Join the waiting list. They keep any date that they have."""
    with standing_still(user, run.offering) as where:
        if own := dates.own_booking(where, run):
            return own
        _refuse(dates.why_not_wait(where, run))
        places.lock(run)
        if places.places_on(run).left != 0:
            raise Refusal(_("A place has become free on this date, so you can book it."))
        booking = Booking(user=user, offering=run.offering, run=run)
        booking.span = run.span
        places.enter(booking, Status.WAITING)
        bookings_work.TEND.ensure([run.pk])
        return booking


def leave(booking: Booking, by: "User | None" = None, note: str = "") -> None:
    """Give up a place, an offer or a turn in line. With `by` it is staff's doing, and no cut-off applies."""
    with standing_still(booking.user, booking.offering) as where:
        booking = next(b for b in where.bookings if b.pk == booking.pk)
        if booking.state not in OPEN:
            raise Refusal(_("This booking has ended already."))
        if by is None:
            _refuse(dates.why_not_leave(where, booking))
        elif booking.state == Status.BOOKED and dates.why_under_way(where):
            raise Refusal("They have opened the test, and may be sitting it.")
        end(where, booking, Ending.STAFF if by else Ending.LEFT, by, note)


def end(where: Standing, booking: Booking, ending: Ending, by: "User | None" = None, note: str = "") -> None:
    was_booked = booking.state == Status.BOOKED
    places.free(booking, ending, by, note)
    if was_booked or ending != Ending.LEFT:
        letters.send(booking, "booking_cancelled", with_event=was_booked, was_booked=was_booked)
    if was_booked:
        _follow_with_attempt(where)


def _follow_with_attempt(where: Standing) -> None:
    """One that is registered for another date is withdrawn there, at both vendors."""
    if where.live:
        work.RECHECK_STUDENT.owe(where.user.pk)


@prepared
def _open_bookings(user_ids: set[int]) -> QuerySet[Booking]:
    return Booking.objects.open().filter(user__in=user_ids).loaded().order_by("run_id", "pk")


def follow_access(user_ids: Collection[int], by: "User | None" = None) -> None:
    """End the bookings that these students can no longer use. Lock them first."""
    for booking in _open_bookings(set(user_ids)):
        where = Standing(booking.user, booking.offering)
        if ending := dates.ending_of(where, booking):
            end(where, booking, ending, by)


def attend(attempt: Attempt) -> bool:
    """The test has begun. Returns whether they had the place that it needed. Lock the student first."""
    run, theirs = (
        attempt.run,
        list(Booking.objects.filter(user=attempt.user_id, offering=attempt.offering_id)),
    )
    own = next((b for b in reversed(theirs) if b.run_id == run.pk and b.state in SEATED), None)
    if own:
        own.costs_attempt, own.entitlement = False, None
        places.enter(own, Status.ATTENDED)
    bookings_work.TEND.owe_all(b.run_id for b in theirs if b.state in OPEN)  # It may be their last attempt.
    if own or not (theirs or attempt.is_found):  # Or they were registered before the test needed booking.
        return True
    return not (run.needs_booking or run.cancelled_at or any(b.state == Status.BOOKED for b in theirs))


def excuse(booking: Booking, by: "User") -> None:
    """Give back the attempt that a missed date cost."""
    if booking.user_id == by.pk:
        raise Refusal("This is your own booking, so a colleague has to deal with it.")
    with standing_still(booking.user, booking.offering):
        booking = Booking.objects.loaded().get(pk=booking.pk)
        if not booking.costs_attempt:
            raise Refusal("It cost no attempt.")
        booking.costs_attempt, booking.entitlement = False, None
        places.enter(booking, Status.MISSED, by)
        letters.send(booking, "booking_excused", with_event=False)


@transaction.atomic
def hand_over(giver: "User", taker: "User") -> None:
    """For a merge of two accounts. Where both have a date, or are on the same one, the taker's stands."""
    lock_students([giver.pk, taker.pk])
    for booking in giver.bookings.open().loaded().order_by("run_id"):
        kept = taker.bookings.open().filter(offering=booking.offering)
        if booking.state == Status.BOOKED and not kept.expected().exists():
            for turn in kept.filter(run=booking.run):  # A place outranks a turn in line for it.
                places.free(turn, Ending.MOVED)
        elif booking.state == Status.BOOKED or kept.filter(run=booking.run).exists():
            places.free(booking, Ending.MOVED)
    giver.bookings.update(user=taker)

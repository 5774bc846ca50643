"""A student books, moves and cancels."""

import re
from datetime import UTC, timedelta

import icalendar
import pytest
from django.db import IntegrityError, transaction

from assessments.attempts.acts import booking as acts
from assessments.attempts.acts.starting import start
from assessments.attempts.models import Hold, State
from assessments.bookings.models import Booking
from assessments.catalog import runs
from tests.booking import (
    book,
    booking_of,
    dated,
    event_in,
    go_to,
    leave,
    mailed,
    people,
    reschedule,
    span_in,
    states,
)
from tests.world import at_once, fresh, mails, window

BOOK = "/tests/valuation/book/"


def radios(person):
    return [int(pk) for pk in re.findall(r'type="radio" name="run" value="(\d+)"', person.get(BOOK).text)]


def test_a_student_sees_the_dates_in_their_zone_books_one_and_can_sit_only_that(world):
    test, first, second = dated(world, 3, None)
    asha = world.student(time_zone="Asia/Kolkata")

    page = asha.read(BOOK)
    assert "Mon 17 Jun 2030, 15:30–17:30 IST Places left: 3" in page
    assert radios(asha) == [first.pk, second.pk]
    assert "Choose a date" in asha.read(test)
    assert "Your date Sat 22 Jun 2030, 15:30–17:30 IST" in book(asha, second)
    book(asha, second)  # A second click.
    go_to(world, first.span.opens)
    assert world.start(asha, test) is None
    go_to(world, second.span.opens)
    attempt = world.sit(asha, test)

    assert (attempt.run, attempt.released_at is not None) == (second, True)
    assert states(second) == {"Asha": "attended"}
    assert (
        len(mails("Your date is booked")) == len(mails("Reminder")) + 1 == 1
    )  # No worker ran the day before.


def test_a_test_with_one_date_and_no_limit_needs_no_booking(world):
    test, asha = world.offer(window=window(-1, 1)), world.student()

    assert asha.get(BOOK)["Location"] == test.get_absolute_url()
    assert "not available" in book(asha, test.first_run)
    assert world.sit(asha, test).released_at
    assert not Booking.objects.exists()


def test_one_calendar_event_follows_a_move_a_moved_date_and_a_cancellation(world):
    _, first, second = dated(world, None, None)
    [asha] = people(world, "asha")

    book(asha, first)
    book(asha, second)
    world.work()
    moved = reschedule(world, second, span_in(12))
    downloaded = icalendar.Calendar.from_ical(asha.get("/tests/valuation/calendar.ics").content).walk(
        "VEVENT"
    )
    leave(asha, second)
    world.work()

    events = [event_in(message) for message in mailed(asha, "")]
    assert len({event["uid"] for event in [*events, *downloaded]}) == 1
    assert [(e["sequence"], e["dtstart"].dt, e["status"]) for e in events] == [
        (0, first.span.opens, "CONFIRMED"),
        (1, span_in(10).opens, "CONFIRMED"),
        (2, moved.span.opens, "CONFIRMED"),
        (3, moved.span.opens, "CANCELLED"),
    ]


def test_the_confirmation_and_the_one_reminder_say_what_to_bring_and_lead_to_the_equipment_check(world):
    test, first, _ = dated(world, 5, 5, proctored=True, allow_calculator=True)
    [asha] = people(world, "asha")
    book(asha, first)
    assert "Read the rules and register" in asha.read("/tests/valuation/equipment/")
    attempt = world.start(asha, test)
    assert "Check your equipment" in asha.read("/tests/valuation/equipment/")
    assert "check passed" not in asha.read(BOOK)

    world.examunit.pass_system_check(attempt.session.candidate_id)
    go_to(world, first.span.opens - timedelta(hours=23))
    world.beat()
    world.later(hours=1)

    assert all("Equipment check passed" in asha.read(page) for page in (BOOK, test, attempt))
    [confirmation], [reminder] = mailed(asha, "booked"), mailed(asha, "Reminder")
    for words in ["An identity card with your photo", "You may use: A calculator", "/valuation/equipment/"]:
        assert words in confirmation.body
        assert words in reminder.body
    assert event_in(reminder)["uid"] == event_in(confirmation)["uid"]


def test_nothing_can_be_booked_moved_or_cancelled_after_the_cut_off_unless_we_moved_the_date(world):
    _, first, second = dated(world, 5, 5, cutoff_hours=48)
    asha, ben = people(world, "asha", "ben")
    go_to(world, first.span.opens - timedelta(hours=48, minutes=1))
    book(asha, first)
    world.later(minutes=1)

    assert "Booking closed on Sat 15 Jun 2030, 10:00 UTC." in book(ben, first)
    assert "could be moved or cancelled until Sat 15 Jun 2030, 10:00" in book(asha, second)
    assert "could be moved or cancelled until" in leave(asha, first)
    assert (states(first), states(second)) == ({"asha": "booked"}, {})

    reschedule(world, first, span_in(1))
    assert "Your date is booked" in book(asha, second)


def test_a_date_outside_their_access_or_its_booking_period_is_not_offered_and_they_read_why(world):
    test, first, second, third = dated(world, None, None, None, paid=True)
    [asha], [ben] = people(world, "asha", test=test, valid_until=third.span.opens), people(world, "ben")
    runs.add_schedule(test, second.schedule, booking_opens_at=first.span.opens)

    assert radios(asha) == [first.pk]
    assert "Booking opens on Mon 17 Jun 2030, 10:00 UTC." in asha.read(BOOK)
    assert "This date is after your access ends, on Thu 27 Jun 2030, 10:00 UTC." in book(asha, third)
    assert "You have no access to this test" in book(ben, first)
    assert not Booking.objects.exists()


def test_a_date_that_is_moved_beyond_their_access_keeps_its_place_and_they_are_told(world):
    test, first = dated(world, 1, paid=True)
    [asha] = people(world, "asha", test=test, valid_until=span_in(7).opens)
    book(asha, first)

    reschedule(world, first, span_in(9))

    assert "does not cover this date" in mailed(asha, "has moved")[0].body
    assert "after your access ends" in asha.read(BOOK)
    assert states(first) == {"asha": "booked"}


def test_a_choice_that_is_no_date_of_this_test_or_that_has_moved_since_books_nothing(world):
    test, first = dated(world, 5)
    _, other = dated(world, 5, slug="other")
    private = runs.add_date(test, span_in(8), UTC, is_private=True)
    [asha] = people(world, "asha")
    [seen] = re.findall(rf'name="seen-{first.pk}" value="(.*?)"', asha.get(BOOK).text)
    reschedule(world, first, span_in(6))

    for choice in ["", "x", "9" * 30, other.pk]:
        assert "Choose one of the dates" in asha.post(BOOK, {"run": choice}, follow=True).text
    assert "not available" in book(asha, private)
    assert "has just been moved" in book(asha, first, **{f"seen-{first.pk}": seen})
    assert not Booking.objects.exists()


def test_nobody_can_change_dates_without_end_or_cancel_anothers_booking(world):
    _, first, second = dated(world, 5, 5)
    asha, ben = people(world, "asha", "ben")
    for run in [first, second] * 10:
        acts.book(asha.user, run)

    assert "too often today" in book(asha, first)
    ben.post("/tests/valuation/cancel/", {"booking": booking_of(asha, second).pk})
    assert states(second) == {"asha": "booked"}


def test_a_move_to_a_date_that_has_just_filled_keeps_the_old_place(world):
    _, first, second = dated(world, 1, 1)
    asha, ben = people(world, "asha", "ben")
    book(asha, first)
    assert radios(asha) == [second.pk]
    book(ben, second)

    assert "This date is full" in book(asha, second)
    assert (states(first), states(second)) == ({"asha": "booked"}, {"ben": "booked"})


def test_a_move_after_being_registered_withdraws_them_at_both_vendors(world):
    test, first, second = dated(world, 5, 5, proctored=True)
    [asha] = people(world, "asha")
    book(asha, first)
    old = world.start(asha, test)

    book(asha, second)
    world.work()

    new = asha.user.attempts.last()
    assert (fresh(old).state, new.state, new.run) == (State.CANCELLED, State.READY, second)
    assert old.session.candidate_id not in world.examunit.candidates
    assert new.session.candidate_id in world.examunit.candidates
    assert [asha.email in world.mettl.schedules[r.schedule.access_key].invited for r in (first, second)] == [
        False,
        True,
    ]

    leave(asha, second)
    world.work()
    assert not asha.user.attempts.exclude(state=State.CANCELLED).exists()
    assert not world.examunit.candidates


def test_the_old_link_gives_no_released_result_even_before_mettl_has_heard_of_the_move(world):
    test, first, second = dated(world, 5, 5)
    [asha], admin = people(world, "asha"), world.admin()
    book(asha, first)
    start(asha.user, test, prepared_by=admin.user)
    go_to(world, first.span.opens)
    acts.assign(asha.user, second, admin.user)

    world.mettl.sit(first.schedule.access_key, asha.email, 10)
    world.work()

    sat = asha.user.attempts.get(state=State.GRADED)
    assert (sat.run, sat.holds, sat.released_at) == (first, [Hold.UNBOOKED], None)


def test_those_who_were_registered_before_a_second_date_was_added_keep_their_date(world):
    test = world.offer(proctored=True, window=window(3, 3))
    asha, ben = people(world, "asha", "ben")
    attempts = [world.start(person, test) for person in (asha, ben)]

    runs.add_date(test, span_in(9), UTC)
    runs.add_schedule(test, test.schedule, capacity=1)
    world.work()

    assert [fresh(attempt).state for attempt in attempts] == [State.READY] * 2
    assert states(test.first_run) == {"asha": "booked", "ben": "booked"}


@pytest.mark.slow
def test_a_retake_is_booked_on_another_date(world):
    test, first, second = dated(world, 5, 5, attempts_allowed=2)
    [asha] = people(world, "asha")
    book(asha, first)
    go_to(world, first.span.opens)
    world.sit(asha, test, 4)
    world.later(days=1)

    assert world.start(asha, test).run == first
    book(asha, second)
    go_to(world, second.span.opens)
    retake = world.sit(asha, test, 9)

    assert (retake.run, retake.number, retake.hold, world.mettl.deleted_reports) == (second, 2, "", [])


def test_twenty_people_who_take_the_last_three_places_at_once_make_three_bookings(committed_world):
    _, run = dated(committed_world, 4)
    first, *crowd = people(committed_world, *(f"student{number}" for number in range(21)))
    book(first, run)

    answers = at_once(*(lambda one=one: one.post(BOOK, {"run": run.pk}).status_code for one in crowd))

    assert answers == [302] * 20
    assert list(run.bookings.order_by("place").values_list("place", flat=True)) == [1, 2, 3, 4]


@pytest.mark.parametrize("place", [1, 2, None])
def test_the_database_refuses_a_booking_beyond_the_capacity(world, place):
    test, run = dated(world, 1)
    asha, ben = people(world, "asha", "ben")
    acts.book(asha.user, run)

    with pytest.raises(IntegrityError), transaction.atomic():
        run.bookings.create(user=ben.user, offering=test, state="booked", place=place, capacity=1)

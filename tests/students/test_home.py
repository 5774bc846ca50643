import re
from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from assessments.attempts.models import Attempt, Result, Seat
from assessments.catalog.models import Offering, Schedule
from assessments.entitlements.models import Plan
from tests import booking
from tests.students.test_catalog import copies
from tests.world import window


def test_with_no_tests_it_says_so(world):
    assert "No tests yet" in world.student().read()


@pytest.mark.parametrize(
    ("offering", "words"),
    [
        ({}, "Next for you Valuation Take it at any time Attempts left: 1 Ready to start Start"),
        ({"window": (2, 3)}, "Not open yet Opens on"),
        ({"window": (-3, -2)}, "Out of reach for now Valuation Closed This test has closed."),
    ],
)
def test_each_test_has_one_next_step(world, offering, words):
    asha = world.student()
    world.grant(asha, world.offer(paid=True, **{name: window(*days) for name, days in offering.items()}))
    assert words in asha.read()


def test_a_student_sees_when_their_access_ends_before_it_does(world):
    test, asha = world.offer(paid=True), world.student()
    world.grant(asha, test, valid_until=datetime(2030, 6, 14, 18, tzinfo=UTC))

    for page in (asha.read(), asha.read(test), asha.read("/catalog/")):
        assert "Start by Fri 14 Jun 2030, 18:00 UTC" in page
        assert "any time" not in page


@pytest.mark.slow
def test_what_needs_them_comes_first_by_its_deadline_then_results_then_the_catalog(world):
    asha, now = world.student(), timezone.now()
    world.offer("alien", paid=True)
    world.offer("bonus")
    world.sit(asha, world.offer("done"))
    world.grant(asha, world.offer("endless", paid=True))
    world.grant(asha, world.offer("friday", paid=True), valid_until=now + timedelta(days=2))
    world.grant(asha, world.offer("today", paid=True, window=window(-1, 0)))
    world.begin(asha, world.offer("underway"))

    assert re.findall(r"<h[23][^>]*>(?:<a [^>]*><bdi>)?([^<]+)", asha.get("/").content.decode()) == [
        *("Next for you", "Underway", "Today", "Friday", "Endless"),
        *("Your results", "Done"),
        *("Find a test", "Bonus", "Alien"),
    ]
    assert "Bonus 30 min Take it at any time Free Ready to start" in asha.read()


@pytest.mark.parametrize("few", [0, 100])
def test_of_many_untouched_tests_the_most_pressing_are_shown_and_the_rest_are_a_link_away(
    world, monkeypatch, few
):
    monkeypatch.setattr("assessments.students.overview.FEW", few)
    asha, last = world.student(), world.offer("zulu", paid=True)
    copies(last, range(14), is_paid=True)
    plan = Plan.objects.create(slug="all", title="All")
    plan.offerings.set(Offering.objects.exclude(pk=last.pk))
    world.grant(asha, plan)
    world.grant(asha, last, valid_until=timezone.now() + timedelta(days=2))

    page = asha.read()

    assert "Next for you Zulu" in page
    assert "Test 013" not in page
    assert "See all your tests" in page
    assert "Test 013" in asha.read("/catalog/?show=mine&page=2")


def test_each_status_names_its_attempt_and_a_failed_last_one_leads_somewhere(world, settings):
    settings.SUPPORT_EMAIL = "help@example.org"
    test = world.offer(paid=True, attempts_allowed=2, pass_mark=60, purchase_url="https://shop.example/v")
    asha = world.student()
    world.grant(asha, test)
    world.sit(asha, test, 5)
    assert "Next for you" in asha.read()
    assert "Attempts left: 1 Attempt 1 5 / 10 Not passed See your result Try again" in asha.read()

    last = world.begin(asha, test)
    assert "Attempts left after this one: 0 Attempt 1: 5 / 10 Attempt 2 In progress" in asha.read()
    world.finish(last, 4)

    assert "Your results Valuation Attempts left: 0 Attempt 1 counts 5 / 10" in asha.read()
    assert "What you can do next" in asha.read()
    for page in (asha.read(last), asha.read(test)):
        assert "You have used all your attempts. Buy this test Redeem a voucher To ask for another" in page
        assert "Find another test" in page


def test_the_step_follows_the_attempt(world):
    test, asha = world.offer(), world.student()
    attempt = world.begin(asha, test)
    assert "In progress Continue" in asha.read()
    world.finish(attempt, None)
    assert "Awaiting marks" in asha.read()
    world.mettl.grade(test.schedule.access_key, asha.email, 6)
    world.work()
    assert "6 / 10 See your result" in asha.read()


@pytest.mark.parametrize(
    ("days", "words"),
    [({"valid_from": 1}, "Your access begins on"), ({"valid_until": -1}, "Your access ended on")],
)
def test_an_entitlement_outside_its_dates_says_so(world, days, words):
    test, asha = world.offer(paid=True), world.student()
    world.grant(asha, test, **{name: timezone.now() + timedelta(days=n) for name, n in days.items()})
    assert words in asha.read()


@pytest.mark.slow
def test_it_calls_no_vendor_and_makes_as_many_queries_for_200_tests_as_for_2(world):
    first, asha = world.offer(paid=True), world.student()
    plan = Plan.objects.create(slug="all", title="All")
    world.grant(asha, plan)

    def add_tests(numbers):
        for number in numbers:
            schedule = Schedule.objects.create(
                assessment=first.schedule.assessment, access_key=number, by_invitation=True
            )
            test = Offering.objects.create(
                schedule=schedule, slug=f"t{number}", title="T", is_paid=True, attempts_allowed=2
            )
            plan.offerings.add(test)
            seat = Seat.objects.create(schedule=schedule, email=asha.email, user=asha.user)
            state = (
                {"state": "graded", "released_at": timezone.now()}
                if number % 2
                else {"state": "ready", "link": "x"}
            )
            attempt = Attempt.objects.create(user=asha.user, offering=test, seat=seat, **state)
            Result.objects.create(attempt=attempt, marks=5, max_marks=10)

    def queries():
        with CaptureQueriesContext(connection) as captured:
            asha.read()
        return len(captured)

    add_tests([1])
    few, calls = queries(), len(world.sandbox.calls)
    add_tests(range(2, 200))

    assert queries() == few
    assert asha.read().count("5 / 10") == 100
    assert len(world.sandbox.calls) == calls


def test_a_daily_window_shows_the_right_hours_across_a_clock_change(world):
    world.clock.move_to(datetime(2031, 3, 28, 20, tzinfo=UTC))
    slots = {
        "fixedAccessOption": "SlotWise",
        "startsOnDate": "Sat, 29 Mar 2031",
        "endsOnDate": "Sun, 30 Mar 2031",
        "startsOnTime": "08:00:00",
        "endsOnTime": "18:00:00",
        "timeZone": "UTC+05:30",
    }
    test, asha = world.offer(window=slots), world.student()
    world.grant(asha, test)
    asha.cookies["tz"] = "Europe%2FBerlin"

    assert "Sat 29 Mar 2031, 03:30–13:30 CET Sun 30 Mar 2031, 04:30–14:30 CEST" in asha.read(test)
    world.clock.move_to(datetime(2031, 3, 29, 12, 29, tzinfo=UTC))
    assert "Ready to start" in asha.read()
    world.clock.move_to(datetime(2031, 3, 29, 12, 31, tzinfo=UTC))
    assert "Opens on Sun 30 Mar 2031, 04:30 CEST" in asha.read()


def test_the_profile_overrides_the_browsers_zone(world):
    world.offer(window=window(2, 3))
    asha = world.student()
    asha.cookies["tz"] = "Europe%2FBerlin"

    asha.post("/accounts/profile/", {"first_name": "Asha", "time_zone": "Asia/Kolkata"})

    assert "05:30 IST" in asha.read()


@pytest.mark.parametrize("zone", ["UTC+00:00", "UTC-05:00"])
def test_a_window_without_an_end_is_open_in_every_zone(world, zone):
    world.offer(window=window(-1, 2) | {"endsOnDate": "Fri, 31 Dec 9999", "timeZone": zone})
    asha = world.student()
    asha.cookies["tz"] = "Asia/Kolkata"

    assert "Ready to start" in asha.read()
    assert "Start the test" in asha.read("/tests/valuation/")


def test_a_date_to_choose_a_booking_and_a_place_in_line_are_all_theirs_to_see(world):
    test, first, _ = booking.dated(world, 1, 5, paid=True)
    asha, ben = booking.people(world, "asha", "ben", test=test)
    assert "Book by Fri 21 Jun 2030, 10:00 UTC Mon 17 Jun 2030, 10:00–12:00 UTC More dates" in asha.read()
    assert 'href="/tests/valuation/book/"' in asha.get("/").content.decode()

    booking.book(asha, first)
    booking.wait(ben, first)
    assert re.search("Next for you Valuation Mon 17 Jun 2030, 10:00–12:00 UTC Attempts.* Booked", asha.read())
    assert "You are on the waiting list" in ben.read()

    booking.leave(asha, first)
    world.work()
    assert "A place is free for you. Take it by Thu 13 Jun" in ben.read()

"""No-shows, and the make-ups that answer them."""

from datetime import timedelta

import pytest

from assessments.attempts.acts import booking as acts
from assessments.attempts.models import State
from assessments.bookings.work import CALL_THE_ROLL
from assessments.catalog.models import Run
from tests.booking import (
    ADMIN,
    book,
    booking_of,
    dated,
    go_to,
    mailed,
    make_up,
    people,
    reschedule,
    span_in,
    states,
)
from tests.world import fresh, window

BOOK = "/tests/valuation/book/"
AFTERWARDS = timedelta(hours=1, minutes=1)


def test_a_no_show_is_recorded_only_after_a_fresh_answer_from_mettl(world):
    test, first, second = dated(world, 5, 5)
    asha, ben, cara = people(world, "asha", "ben", "cara")
    for person in (asha, ben, cara):
        acts.book(person.user, first)
    go_to(world, first.span.opens)
    sat, idle = world.start(asha, test), world.start(ben, test)
    world.mettl.sit(first.schedule.access_key, asha.email, 8)
    world.faults.fail("mettl", 503, None)

    go_to(world, first.span.closes + AFTERWARDS, events=False)
    assert set(states(first).values()) == {"booked"}
    world.faults.clear()
    world.later(minutes=10)

    assert states(first) == {"asha": "attended", "ben": "missed", "cara": "missed"}
    assert (fresh(sat).state, fresh(idle).state) == (State.GRADED, State.CANCELLED)
    assert "No attempt was used" in mailed(ben, "You missed")[0].body
    assert "Your date is booked" in book(ben, second)
    assert not CALL_THE_ROLL.jobs().exists()


def test_a_missed_date_costs_an_attempt_where_the_test_says_so_until_it_is_excused(world):
    test, first, second = dated(world, 5, 5, paid=True, no_show_costs_attempt=True)
    asha, ben = people(world, "asha", "ben", test=test)
    assert "If you miss your date, it counts as an attempt" in asha.read(BOOK)
    acts.book(asha.user, first)
    acts.book(ben.user, first)
    go_to(world, first.span.opens)
    kept_out = world.start(ben, test)
    ben.user.attempts.filter(pk=kept_out.pk).update(state=State.BLOCKED, problem_code="E607")

    go_to(world, first.span.closes + AFTERWARDS)
    type(test).objects.update(no_show_costs_attempt=False)  # What happened stands.

    assert "You have used all your attempts" in book(asha, second)
    assert "Your date is booked" in book(ben, second)
    assert "Excused: 1" in world.admin().act("excuse", booking_of(asha, first))
    assert "Your date is booked" in book(asha, second)


def test_a_date_that_was_moved_into_the_past_costs_nobody_an_attempt(world):
    _, first = dated(world, 5, no_show_costs_attempt=True)
    [asha] = people(world, "asha")
    acts.book(asha.user, first)

    reschedule(world, first, span_in(-1))

    assert (states(first), booking_of(asha, first).costs_attempt) == ({"asha": "missed"}, False)


@pytest.mark.slow
@pytest.mark.parametrize("is_booked", [True, False])
def test_a_make_up_is_one_step_extends_access_if_agreed_and_only_its_students_see_it(world, is_booked):
    if is_booked:
        test, *_ = dated(world, 5, 5, paid=True, no_show_costs_attempt=True)
    else:
        test = world.offer(paid=True, proctored=True, window=window(5, 5))
    asha, ben = people(world, "asha", "ben", test=test, valid_until=span_in(7).opens)
    book(asha, test.first_run) if is_booked else world.start(asha, test)
    world.later(days=6)
    admin, schedules = world.admin(), len(world.mettl.schedules)

    assert "@example.org: Their page would say: “" in make_up(admin, test, asha, days=2)
    assert "No verified account has" in make_up(admin, test, days=2, students="nobody@example.org")
    assert len(world.mettl.schedules) == schedules
    assert "20 Jun 2030, 10:00–12:00 UTC (private): 1." in make_up(admin, test, asha, days=2, extend="on")
    world.work()

    run = Run.objects.get(is_private=True)
    assert asha.user.entitlements.get().valid_until == run.span.closes
    assert "20 Jun 2030" in mailed(asha, "booked")[-1].body
    assert ("20 Jun" in asha.read(test), "20 Jun" in ben.read(test), "20 Jun" in ben.read(BOOK)) == (
        True,
        False,
        False,
    )
    go_to(world, run.span.opens)
    attempt = world.sit(asha, test)
    assert (attempt.run, attempt.hold, states(run)) == (run, "", {"asha": "attended"})
    assert world.start(ben, test) is None


@pytest.mark.slow
def test_staff_assign_move_and_cancel_in_bulk_past_the_cut_off_but_not_past_the_capacity(world):
    _, first, second = dated(world, 3, 2)
    students, admin = people(world, "asha", "ben", "cara", "dev"), world.admin()
    go_to(world, first.span.opens - timedelta(hours=1))
    form = {"students": "\n".join(student.email for student in students), "run": first.pk}

    answer = admin.post(f"{ADMIN}assign/", form, follow=True).text
    assert "Booked: 3" in answer
    assert "@example.org: That date is full" in answer
    assert "Moved: 2" in admin.act("move", *first.bookings.all(), run=second.pk, note="The hall is flooded.")
    assert states(first) == {"asha": "cancelled", "ben": "cancelled", "cara": "booked"}
    assert "Cancelled: 2" in admin.act("cancel", *second.bookings.all(), note="No proctor is free.")
    world.work()

    assert "The hall is flooded." in mailed(students[0], "booked")[-1].body
    assert "No proctor is free." in mailed(students[1], "cancelled")[0].body
    assert "asha@example.org" in admin.act("give_make_up", booking_of(students[0], second))
    assert "ben@" not in admin.read(f"{ADMIN}?user={students[0].user.pk}")

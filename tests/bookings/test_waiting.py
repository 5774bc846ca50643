"""A freed place goes to the next in line."""

from datetime import timedelta

import pytest
from django.utils import timezone

from assessments.attempts.acts import booking as acts
from assessments.attempts.acts import granting
from assessments.backoffice.models import Erasure
from assessments.bookings.models import Booking
from assessments.bookings.work import TEND
from assessments.catalog import runs
from assessments.catalog.models import Run
from tests.booking import book, booking_of, dated, go_to, leave, mailed, people, states, wait
from tests.world import fresh

BOOK = "/tests/valuation/book/"


@pytest.fixture
def line(world):
    """Asha has the one place of the first date, and Ben and Cara wait for it."""
    test, first, second = dated(world, 1, None, paid=True)
    asha, ben, cara = people(world, "asha", "ben", "cara", test=test)
    acts.book(asha.user, first)
    acts.wait(ben.user, first)
    acts.wait(cara.user, first)
    world.work()
    return first, second, asha, ben, cara


def test_a_freed_place_is_offered_in_order_for_a_day_and_no_newcomer_gets_in_between(world, line):
    first, second, asha, ben, cara = line
    [dev] = people(world, "dev", test=first.offering)
    book(cara, second)
    assert "You are number 2 on the waiting list" in cara.read(BOOK)

    leave(asha, first)
    assert "This date is full" in book(dev, first)
    assert "number 3" in wait(dev, first)
    world.work()
    assert "until Thu 13 Jun 2030, 09:00 UTC" in mailed(ben, "A place is free")[0].body
    assert "A place is free for you" in ben.read(first.offering)
    assert "This date is full" in book(cara, first)

    world.clock.shift(timedelta(hours=24, seconds=30))
    assert "not taken in time" in book(ben, first)
    world.work()
    assert "Your date is booked" in book(cara, first)
    assert "You have left the waiting list" in leave(dev, first)

    assert states(first) == {"asha": "cancelled", "ben": "cancelled", "cara": "booked", "dev": "cancelled"}
    assert states(second) == {"cara": "cancelled"}
    assert len(mailed(ben, "no longer on the waiting list")) == 1


def test_an_offer_ends_by_the_cut_off_and_none_is_made_too_late_to_use(world, line):
    first, _, asha, ben, cara = line
    cut_off = first.span.opens - timedelta(hours=24)
    go_to(world, cut_off - timedelta(hours=1))
    leave(asha, first)
    world.work()
    assert booking_of(ben, first).offered_until == cut_off

    world.later(minutes=45)
    leave(ben, first)
    world.work()

    assert not mailed(cara, "A place is free")
    assert "No place became free in time" in mailed(cara, "no longer on the waiting list")[0].body
    assert "Your date is booked" in book(cara, first)  # It is anyone's now.


def test_nobody_is_offered_a_place_who_can_no_longer_leave_the_date_that_they_hold(world):
    _, first, second = dated(world, None, 1)
    asha, ben, cara = people(world, "asha", "ben", "cara")
    acts.book(asha.user, second)
    acts.book(ben.user, first)
    acts.wait(ben.user, second)
    acts.wait(cara.user, second)

    go_to(world, first.span.opens - timedelta(hours=2))
    leave(asha, second)
    world.work()

    assert states(second) == {"asha": "cancelled", "ben": "cancelled", "cara": "offered"}


def refund(world, asha):
    granting.refund("order-asha", "Refunded")


def deactivate(world, asha):
    world.admin().post(f"/admin/accounts/user/{asha.user.pk}/change/", {"first_name": "asha"})


def erase(world, asha):
    world.admin().act("erase", Erasure.objects.create(user=asha.user), sure="on")


@pytest.mark.parametrize("loss", [refund, deactivate, erase])
def test_a_refund_a_deactivation_or_an_erasure_gives_the_place_to_the_next_in_line(world, line, loss):
    first, _, asha, *_ = line

    loss(world, asha)
    world.work()

    gone = {} if loss is erase else {"asha": "cancelled"}
    assert states(first) == gone | {"ben": "offered", "cara": "waiting"}
    assert len(mailed(asha, "Your booking is cancelled")) == (loss is refund)


def test_a_students_download_has_their_bookings(world, line):
    [booking] = line[2].get("/accounts/data/").json()["bookings"]

    assert (
        booking.items()
        >= {"test": "Valuation", "state": "booked", "opens_at": "2030-06-17T10:00:00Z"}.items()
    )


def test_a_raised_capacity_is_offered_and_a_lowered_one_drops_nobody(world, line):
    first, _, asha, ben, _ = line
    runs.add_schedule(first.offering, first.schedule, capacity=2)
    world.work()
    book(ben, first)

    Run.objects.filter(pk=first.pk).update(capacity=1)
    runs.save(fresh(first))
    world.work()
    assert states(first) == {"asha": "booked", "ben": "booked", "cara": "waiting"}
    leave(asha, first)
    world.work()
    assert states(first)["cara"] == "waiting"
    leave(ben, first)
    world.work()
    assert states(first)["cara"] == "offered"


def test_a_cancelled_date_ends_its_bookings_tells_each_once_and_leaves_no_work(world, line):
    first, second, *students = line
    first.cancelled_at = timezone.now()

    runs.save(first)
    world.work()

    assert not Booking.objects.open().exists()
    for student in students:
        assert [
            "This date was cancelled" in m.body for m in mailed(student, "") if "booked" not in m.subject
        ] == [True]
    go_to(world, second.span.closes + timedelta(hours=2))
    assert not TEND.jobs().exists()


def test_a_merge_keeps_one_date_and_the_better_of_two_turns(world, line):
    first, second, asha, ben, cara = line
    acts.book(cara.user, second)

    acts.hand_over(asha.user, ben.user)
    assert list(ben.user.bookings.open().values_list("run", "state")) == [(first.pk, "booked")]
    acts.hand_over(cara.user, ben.user)

    assert list(Booking.objects.open().values_list("user", "run")) == [(ben.user.pk, first.pk)]

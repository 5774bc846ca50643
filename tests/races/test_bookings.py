"""A place is decided under its student's lock and its run's."""

from assessments.attempts.acts import booking, granting
from assessments.bookings import places
from assessments.bookings.models import Booking
from tests.booking import dated, people, states
from tests.races.interleaving import meanwhile
from tests.world import fresh


def test_a_refund_in_the_middle_of_a_booking_frees_its_place(world):
    test, run = dated(world, 1, paid=True)
    [asha] = people(world, "asha", test=test)

    with meanwhile(places, "places_on", lambda: granting.refund("order-asha", "Refunded")):
        booking.book(asha.user, run)

    assert states(run) == {"asha": "cancelled"}


def test_two_students_who_swap_dates_at_once_both_move(world):
    _, first, second = dated(world, 2, 2)
    asha, ben = people(world, "asha", "ben")
    booking.book(asha.user, first)
    booking.book(ben.user, second)

    with meanwhile(places, "free", lambda: booking.book(ben.user, fresh(first))):
        booking.book(asha.user, second)

    moved = dict(Booking.objects.expected().values_list("user", "run"))
    assert moved == {asha.user.pk: second.pk, ben.user.pk: first.pk}

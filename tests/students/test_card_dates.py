"""Which date a test's card shows."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.booking import book, dated, go_to, leave, people, wait
from tests.world import text_of

FULL = "All dates are full"


def day_of(run):
    return f"{run.span.opens:%a %-d %b %Y}"


def counts_of_places(person, path):
    with CaptureQueriesContext(connection) as queries:
        person.read(path)
    return sum('COUNT("bookings_booking"."place")' in query["sql"] for query in queries)


def test_a_visitor_sees_the_soonest_date_with_a_place_or_that_all_are_full(world, client):
    _, first, second = dated(world, 1, 1, visibility="public")
    asha, ben = people(world, "asha", "ben")
    assert day_of(first) in (page := text_of(client.get("/catalog/")))
    assert "More dates" in page

    book(asha, first)
    assert day_of(second) in (page := text_of(client.get("/catalog/")))
    assert "More dates" not in page

    book(ben, second)
    assert FULL in text_of(client.get("/catalog/"))
    assert "This test has closed" not in text_of(client.get(first.offering.get_absolute_url()))


@pytest.mark.parametrize("path", ["/", "/catalog/"])
def test_a_full_date_is_shown_only_to_whoever_has_its_place_or_is_offered_it(world, path):
    _, run = dated(world, 1)
    asha, ben, cy = people(world, "asha", "ben", "cy")
    book(asha, run)
    wait(ben, run)
    assert [FULL in each.read(path) for each in (asha, ben, cy)] == [False, True, True]
    assert day_of(run) in asha.read(path)

    leave(asha, run)
    world.work()

    assert [FULL in each.read(path) for each in (ben, cy)] == [False, True]


def test_a_date_that_it_is_too_late_to_book_is_passed_over(world):
    _, first, second = dated(world, None, None)
    [asha] = people(world, "asha")

    go_to(world, first.span.opens - timedelta(hours=1))
    assert day_of(second) in asha.read("/catalog/")

    go_to(world, second.span.opens - timedelta(hours=1))
    assert "Booking has closed" in asha.read("/catalog/")


@pytest.mark.slow
@pytest.mark.parametrize("path", ["/", "/catalog/"])
def test_places_are_counted_once_for_a_page_and_only_where_they_matter(world, path):
    [asha] = people(world, "asha")
    dated(world, None, None, slug="unlimited")
    book(asha, dated(world, 5, 5, slug="booked")[1])
    assert counts_of_places(asha, path) == 0

    dated(world, 5, 5, slug="free")
    world.grant(asha, dated(world, 5, slug="paid", paid=True)[0])

    assert counts_of_places(asha, path) == 1

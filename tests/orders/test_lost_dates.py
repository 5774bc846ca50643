"""Someone has paid, and no date is left for them."""

from datetime import UTC, timedelta

import pytest

from assessments.catalog import runs
from assessments.entitlements.models import Plan
from tests import buying
from tests.booking import book, dated, go_to, people, reschedule, span_in, wait
from tests.catalog.runs.steps import carried
from tests.world import fresh

NO_DATE = "No date is left that you can book. Ask our staff for help."
CONCERN = "Their date for Valuation fell through, and they can book no other."


def call_off(world, admin, run):
    page = f"/admin/catalog/run/{run.pk}/cancel/"
    admin.post(page, carried(admin.get(page)) | {"confirmed": 1})
    world.work()


def concerns_next_day(world, order):
    world.later(days=1)
    world.beat()
    return fresh(order).concerns


@pytest.mark.slow
@pytest.mark.parametrize("in_a_plan", [False, True])
def test_a_cancelled_date_with_no_other_goes_to_staff_until_one_is_added(world, in_a_plan):
    test, first, second = dated(world, 2, 2, paid=True)
    target, admin, [asha] = test, world.admin(), people(world, "asha")
    if in_a_plan:
        (target := Plan.objects.create(title="Bundle", slug="bundle")).offerings.add(test)
    order = buying.transfer(asha, target, admin)
    book(asha, first)

    call_off(world, admin, first)
    assert concerns_next_day(world, order) == []
    call_off(world, admin, second)
    assert concerns_next_day(world, order) == [CONCERN]
    assert "Orders that need a look 1" in admin.read("/admin/")
    assert "Valuation Not available" in asha.read("/")
    assert "When it is open" not in asha.read(test)

    runs.add_date(fresh(test), span_in(20), UTC, capacity=2)
    assert concerns_next_day(world, order) == []


def test_a_buyer_who_waited_in_vain_goes_to_staff_and_a_no_show_does_not(world):
    test, only = dated(world, 1, paid=True)
    admin, (asha, ben) = world.admin(), people(world, "asha", "ben")
    hers, his = (buying.transfer(buyer, test, admin) for buyer in (asha, ben))
    book(ben, only)
    wait(asha, only)

    go_to(world, only.span.closes + timedelta(hours=2))

    assert (concerns_next_day(world, hers), fresh(his).concerns) == ([CONCERN], [])


def test_nobody_is_asked_to_choose_among_dates_that_are_after_their_access(world):
    test, first, _ = dated(world, 2, 2, paid=True)
    [asha] = people(world, "asha", test=test, valid_until=first.span.closes)
    assert "Choose a date" in asha.read("/")

    go_to(world, first.span.opens - timedelta(hours=23))

    for page in (asha.read("/"), asha.read(test)):
        assert NO_DATE in page
        assert not any(words in page for words in ("Choose a date", "Start by"))


def test_the_home_page_says_when_a_date_has_moved_beyond_their_access(world):
    test, only = dated(world, 2, paid=True)
    [asha] = people(world, "asha", test=test, valid_until=only.span.closes)
    book(asha, only)

    reschedule(world, only, span_in(20))

    assert "This date is after your access ends" in asha.read("/")
    assert "Start by" not in asha.read("/")

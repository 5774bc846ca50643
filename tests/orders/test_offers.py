from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.test import Client

from assessments.attempts.rules.eligibility import Standing
from assessments.catalog.models import Offering
from assessments.entitlements.models import Plan
from assessments.orders import buying
from assessments.orders.models import Order, Price
from tests.booking import book, dated, people
from tests.buying import press_buy, price, purchase
from tests.editing import edit_as
from tests.world import at_once, command, fresh, key_of, text_of, window


def test_nobody_can_buy_what_they_cannot_take(world, settings):
    asha = world.student()
    closed, free = world.offer("closed", paid=True, window=window(-9, -2)), world.offer("free")
    proctored, unpriced = world.offer("proctored", paid=True, proctored=True), world.offer(paid=True)
    plan = Plan.objects.create(title="All", slug="all", visibility="public")
    plan.offerings.set([closed, free])
    for target in (closed, free, proctored, plan):
        price(target)
    settings.EXAMUNIT_ACCESS_KEY = ""

    for target, why in [
        (closed, "This test has closed"),
        (free, "not on sale"),
        (unpriced, "not on sale"),
        (proctored, "not available"),
        (plan, "None of this plan's tests"),
    ]:
        page = text_of(press_buy(asha, target))
        assert why in page
        assert "Buy for" not in page
    price(unpriced)
    settings.STRIPE_SECRET_KEY = settings.RAZORPAY_KEY_ID = ""
    assert "not on sale" in text_of(press_buy(asha, unpriced))
    assert not Order.objects.exists()


def test_buying_what_they_hold_asks_first_and_a_link_alone_orders_nothing(world):
    test, asha = world.offer(paid=True), world.student()
    price(test)
    assert "Buy for 49.00 EUR" in asha.read("/tests/valuation/buy/")
    world.grant(asha, test)

    assert "You have access already" in text_of(press_buy(asha, test))
    assert not Order.objects.exists()

    purchase(world, asha, test, again=1)
    assert Standing(asha.user, test).allowance.left == 2


def test_one_more_attempt_is_for_those_who_paid_for_a_sitting_and_can_sit_again(world):
    test, asha = world.offer(paid=True, window=window(-1, 3)), world.student()
    price(test, retake_amount=1900)
    first = purchase(world, asha, test)
    world.sit(asha, test, 2)
    Offering.objects.update(retake_wait_hours=200)
    assert "closes before you could try again" in text_of(press_buy(asha, test))
    Offering.objects.update(retake_wait_hours=0)
    assert "One more attempt costs 19.00 EUR" in asha.read(test)

    second = purchase(world, asha, test)
    assert (first.amount, second.amount, second.entitlement.attempts) == (4900, 1900, 1)
    assert world.start(asha, fresh(test)).entitlement == second.entitlement

    for order in (first, second):
        world.stripe.refund(order.link_id)
    world.work()
    assert "Buy for 49.00 EUR" in asha.read(test)


def test_days_of_access_do_not_run_before_the_test_opens(world):
    test = world.offer(paid=True, window=window(60, 90))
    price(test, access_days=7)

    order = purchase(world, world.student(), test)

    assert order.entitlement.valid_until == test.schedule.window.whole.opens + timedelta(days=7)


def test_a_test_with_dates_is_sold_while_one_has_a_place_and_its_days_count_from_that_one(world):
    test, first, second = dated(world, 1, 1, paid=True, visibility="public")
    price(test, access_days=1)
    assert "Buy for" in text_of(Client().get(test.get_absolute_url()))
    ben, carl, dana = people(world, "ben", "carl", "dana")
    for student, date in [(ben, first), (carl, second)]:
        order = purchase(world, student, test)
        book(student, date)
        assert order.entitlement.valid_until == date.span.opens + timedelta(days=1)

    assert "None of this test's dates has a place" in text_of(press_buy(dana, test))
    assert "Buy for" not in text_of(Client().get(test.get_absolute_url()))


def test_a_plan_gives_the_tests_that_it_had_when_it_was_ordered(world):
    tests, asha = [world.offer(slug, paid=True) for slug in ("one", "two")], world.student()
    plan = Plan.objects.create(title="Both", slug="both", visibility="public")
    plan.offerings.set(tests)
    price(plan, "4999.00 INR")
    press_buy(asha, plan)
    world.work()
    plan.offerings.remove(tests[0])

    world.razorpay.pay(Order.objects.get().link_id)
    world.work()

    assert [Standing(asha.user, test).allowance.left for test in tests] == [1, 1]
    assert "Both" in asha.read("/orders/")


def test_a_payment_that_arrives_after_its_test_closed_goes_to_staff(world):
    test, asha = world.offer(paid=True, window=window(-1, 1)), world.student()
    price(test)
    press_buy(asha, test)
    world.work()
    world.stripe.pay_later(link := Order.objects.get().link_id)
    world.later(days=15)
    world.later(days=15)
    assert "on its way for more than 14 days" in Order.objects.get().concerns[0]

    world.stripe.settle(link)
    world.work()

    assert Order.objects.get().concerns == [
        "It was paid when the buyer could not use it: This test has closed."
    ]


def test_presses_at_the_same_moment_make_one_order(committed_world):
    test, asha = committed_world.offer(paid=True), committed_world.student()
    price(test)

    orders = at_once(*[lambda: buying.buy(fresh(asha.user), fresh(test))] * 4)

    assert set(orders) == {Order.objects.get()}


def test_the_admin_takes_a_price_as_people_write_it_and_refuses_what_cannot_be_charged(world):
    test, admin = world.offer(paid=True), world.admin()

    def add(amount, currency):
        form = {"offering": test.pk, "is_on_sale": "on", "price": amount, "currency": currency}
        return text_of(admin.post("/admin/orders/price/add/", form, follow=True))

    assert "no commas" in add("4,900", "JPY")
    assert "third decimal" in add("12.345", "KWD")
    assert "more than zero" in add("0", "EUR")
    assert "12.340 KWD" in add("12.34", "KWD")
    edit_as(admin, Price.objects.get(), retake_price="5", access_days=30)
    assert Price.objects.values_list("amount", "retake_amount", "access_days").get() == (12340, 5000, 30)


def test_publish_test_sets_a_price_and_a_second_run_keeps_it(world):
    publish = "publish_test", key_of(world.offer()), "--slug", "valuation"
    for wrong, why in [
        (["--price", "49.00"], "--currency"),
        (["--price", "49,00", "--currency", "EUR"], "no commas"),
        (["--price", "49.00", "--currency", "EUR", "--no-paid"], "free test"),
    ]:
        with pytest.raises(CommandError, match=why):
            command(*publish, *wrong)
    assert not Offering.objects.get().is_paid

    assert "49.00 EUR" in command(*publish, "--price", "49.00", "--currency", "eur")
    Price.objects.update(retake_amount=1900)
    command(*publish)
    assert (Price.objects.get().amount, Offering.objects.get().is_paid) == (4900, True)

    with pytest.raises(CommandError, match="one more attempt"):  # 19.00 EUR must not become 1,900 JPY.
        command(*publish, "--price", "7000", "--currency", "JPY")

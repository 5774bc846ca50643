from datetime import timedelta
from urllib.parse import urlsplit

import pytest
from django.utils import timezone

from assessments.catalog.models import Offering
from assessments.entitlements.models import Entitlement
from assessments.orders import work
from assessments.orders.models import Order, State
from assessments.orders.observing import observe
from integrations import providers
from integrations.outbox.models import Job
from tests.buying import press_buy, price
from tests.world import fresh, mails, text_of


def test_the_page_waits_for_the_link_and_coming_back_grants_only_what_was_paid(sale, world):
    assert "Preparing your payment" in text_of(press_buy(sale.student, sale.test))
    order = Order.objects.get()
    pay = f"{order.get_absolute_url()}pay/"
    assert sale.student.get(pay)["Location"] == order.get_absolute_url()
    assert not sale.bank.all_links()

    world.work()
    link = sale.bank.link(sale.student.get(pay)["Location"])
    back = urlsplit(link.return_url).path + "?razorpay_payment_link_status=paid"
    sale.student.get(back)
    world.work()
    assert "We are looking for your payment" in sale.student.read(back)
    assert not Entitlement.objects.exists()

    sale.bank.pay(link.id)
    late = world.lose_events()
    sale.student.get(back)
    world.work()
    assert "Your order is paid" in sale.student.read(order)
    for delivery in late * 2:
        world.post(delivery)
    world.later(hours=1)
    assert (sale.attempts_left, Entitlement.objects.count(), len(mails("Your receipt"))) == (1, 1, 1)
    assert sale.student.get(pay)["Location"] == order.get_absolute_url()


def test_two_tabs_and_a_link_that_times_out_make_one_order_and_one_link(sale, world):
    world.faults.fail(sale.creating, "silence")
    first = sale.place()
    assert (first.state, len(sale.payable)) == (State.PREPARING, 1)  # The provider did the work.

    assert sale.place() == first
    world.later(seconds=20)

    assert sale.place() == first
    assert sale.payable == [Order.objects.get().link_id]


@pytest.mark.parametrize("arrives", [True, False])
def test_a_payment_that_takes_two_days_gives_access_only_if_it_arrives(sale, world, arrives):
    order = sale.place()
    sale.bank.pay_later(order.link_id)
    world.work()
    world.later(days=2)
    assert "Your payment is on its way" in sale.student.read(order)
    assert (sale.place(), sale.attempts_left) == (order, 0)

    sale.bank.settle(order.link_id, succeeds=arrives)
    world.later(days=1)

    assert (sale.attempts_left, fresh(order).state == State.PAID) == (int(arrives), arrives)
    assert len(mails("did not go through")) == (not arrives)


def test_whoever_paid_gets_what_they_ordered_although_the_terms_changed_and_the_order_expired(sale, world):
    Offering.objects.update(attempts_allowed=3)
    price(sale.test, access_days=30)
    order = sale.place()
    Offering.objects.update(attempts_allowed=1, title="Another title")
    price(sale.test, "99.00 EUR", access_days=1)
    world.clock.move_to(order.expires_at - timedelta(seconds=5))
    sale.bank.pay(order.link_id)
    world.lose_events()
    world.clock.shift(timedelta(minutes=1))
    assert "The time to pay has run out" in sale.student.read(order)

    world.work()

    sale.test = fresh(sale.test)
    assert sale.attempts_left == 3
    assert round((fresh(order).entitlement.valid_until - timezone.now()) / timedelta(days=1)) == 30
    receipt = sale.student.read(f"{order.get_absolute_url()}receipt/")
    assert "Valuation" in receipt
    assert "Price 49.00 EUR Attempts 3 Days of access 30" in receipt


def test_a_payment_that_is_confirmed_after_its_link_closed_counts(razorpay_sale, world):
    order = razorpay_sale.place()
    world.later(hours=3)
    assert fresh(order).state == State.CLOSED

    razorpay_sale.bank.pay_again(order.link_id)
    world.later(days=1, events=False)

    assert razorpay_sale.attempts_left == 1


def test_each_currency_is_right_at_the_provider_and_on_the_receipt(sale):
    for text, sent, shown in [
        ("4900 JPY", 4900, "4,900 JPY"),
        ("12.340 KWD", 12340, "12.340 KWD"),
        ("499.50 INR", 49950, "499.50 INR"),
    ]:
        price(sale.test, text)
        order = sale.purchase(again=1)

        link = sale.bank.link(order.link_id)
        assert (link.amount, link.currency, order.needs_staff) == (sent, text[-3:], False)
        assert sale.student.read(f"{order.get_absolute_url()}receipt/").count(shown) == 2
        assert f"We received {shown}" in mails("Your receipt")[-1].body


def test_a_new_price_replaces_the_order_and_cancelling_closes_the_link(sale, world):
    first = sale.place()
    price(sale.test, "29.00 EUR")
    second = sale.place()
    assert (fresh(first).state, second.amount, sale.payable) == (State.CLOSED, 2900, [second.link_id])

    sale.student.post(f"{second.get_absolute_url()}cancel/")
    world.work()
    assert sale.payable == []


def test_a_link_is_closed_once_its_test_cannot_be_taken(stripe_sale, world):
    order = stripe_sale.place()
    Offering.objects.update(is_published=False)

    assert stripe_sale.student.get(f"{order.get_absolute_url()}pay/")["Location"] == order.get_absolute_url()
    world.later(minutes=1)
    assert stripe_sale.payable == []


@pytest.mark.parametrize(("status", "minutes"), [(401, 0), (503, 31)])
def test_a_link_that_cannot_be_made_ends_with_the_providers_words_for_staff(
    stripe_sale, world, status, minutes
):
    world.faults.fail("stripe", status, times=None)
    order = stripe_sale.place()
    world.later(minutes=minutes)

    assert "We could not prepare your payment" in stripe_sale.student.read(order)
    assert f"Stripe answered HTTP {status}" in world.admin().read("/admin/orders/order/?trouble=open")
    assert not work.LINK.jobs().exists()


def test_polling_slows_down_and_ends(razorpay_sale, world):
    razorpay_sale.purchase()
    razorpay_sale.place(again=1)
    world.later(hours=3)
    world.later(days=8)
    assert work.CHECK.jobs().count() == 1

    world.later(days=100)
    assert work.CHECK.jobs().get().due_at > timezone.now() + timedelta(days=6)
    world.later(days=80)
    assert not Job.objects.filter(kind__startswith="orders.").exists()


def test_an_answer_that_a_frozen_worker_brings_late_undoes_nothing(stripe_sale, world):
    order = stripe_sale.purchase()
    asked_at, stale = timezone.now(), providers.client("stripe").standing(order.link_id)
    stripe_sale.bank.dispute(order.link_id)
    stripe_sale.bank.close_dispute(order.link_id, won=False)
    world.later(seconds=30)

    observe(order, stale, asked_at)

    assert (fresh(order).state, stripe_sale.attempts_left) == (State.CHARGED_BACK, 0)


def test_keys_that_are_taken_away_end_the_polling_and_tell_staff_of_real_money(stripe_sale, world, settings):
    trial, real = stripe_sale.purchase(), stripe_sale.purchase(again=1)
    Order.objects.filter(pk=real.pk).update(is_test=False)
    settings.STRIPE_SECRET_KEY = ""

    world.later(hours=1)

    assert not work.CHECK.jobs().exists()
    assert (fresh(trial).needs_staff, fresh(real).needs_staff, stripe_sale.attempts_left) == (False, True, 2)

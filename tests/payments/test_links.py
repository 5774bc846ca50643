from datetime import timedelta

import pytest
from django.db import transaction

from integrations.outbox.models import Tally
from integrations.payments import Denied, LinkState, Missing, Money, RateLimited, Refused, Unavailable


def test_a_link_is_open_until_it_is_paid(shop):
    link = shop.link()
    shop.bank.decline(link.id)
    standing = shop.client.standing(link.id)
    assert (standing.reference, standing.state, standing.payments) == ("order-1", LinkState.OPEN, ())

    made = shop.bank.pay(link.url)

    payment = shop.payment(link)
    assert (shop.state(link), payment.id, payment.amount) == (LinkState.PAID, made.id, Money(4900, "EUR"))


@pytest.mark.parametrize("harsh", [False, True])
@pytest.mark.parametrize("fault", ["silence", 429, 500, 503])
def test_an_order_has_one_link_however_its_making_fails(shop, fault, harsh):
    shop.link("another")
    shop.world.faults.harsh = harsh
    shop.world.faults.fail(shop.creating, fault, times=2)
    for _ in range(2):
        with pytest.raises(RateLimited if fault == 429 else Unavailable):
            shop.link()

    link = shop.link()

    assert shop.link() == link
    assert [one.id for one in shop.bank.all_links() if one.reference == "order-1"] == [link.id]


def test_a_link_whose_answer_came_too_late_is_found_again(shop, settings):
    settings.VENDOR_TIMEOUT_SECONDS, shop.world.faults.latency = 0.2, 0.4
    with pytest.raises(Unavailable, match="did not answer"):
        shop.link()
    settings.VENDOR_TIMEOUT_SECONDS, shop.world.faults.latency = 15, 0
    shop.world.clock.shift(timedelta(minutes=110))  # Too near the expiry for a new link.

    assert [shop.link().id] == list(shop.bank.links)


def test_a_delayed_payment_counts_only_once_it_arrives(shop):
    link = shop.link()
    shop.bank.pay_later(link.id)
    shop.world.clock.shift(timedelta(days=2))
    standing = shop.client.standing(link.id)
    assert (standing.state, standing.payments) == (LinkState.PENDING, ())

    shop.bank.settle(link.id)

    assert shop.state(link) is LinkState.PAID


def test_a_delayed_payment_that_fails_is_not_waited_for(shop):
    link = shop.link()
    shop.bank.pay_later(link.id)
    shop.bank.settle(link.id, succeeds=False)

    assert shop.state(link) is {"stripe": LinkState.FAILED, "razorpay": LinkState.OPEN}[shop.name]


def test_a_link_expires(shop):
    link = shop.link()
    shop.world.clock.shift(timedelta(hours=2, minutes=1))

    assert shop.state(link) is LinkState.CLOSED


def test_cancelling_is_safe_to_repeat_and_tells_of_a_payer_who_was_quicker(shop):
    unpaid, paid = shop.link(), shop.paid(reference="order-2")

    assert [shop.client.cancel(unpaid.id).state for _ in range(2)] == [LinkState.CLOSED] * 2
    assert shop.client.cancel(paid.id).state is LinkState.PAID


def test_the_amount_received_is_told_and_not_the_amount_asked(shop):
    link = shop.link()
    shop.bank.pay(link.id, 100)

    assert shop.payment(link).amount == Money(100, "EUR")


def test_a_second_payment_is_told_although_the_link_does_not_list_it(razorpay_shop):
    link = razorpay_shop.link()
    made = [razorpay_shop.bank.pay(link.id).id, razorpay_shop.bank.pay_again(link.id).id]

    assert [payment.id for payment in razorpay_shop.client.standing(link.id).payments] == made


def test_a_payment_leads_back_to_its_link(shop):
    link = shop.paid()
    shop.paid(reference="order-2")

    assert shop.client.link_of(shop.payment(link).id) == link.id
    assert shop.client.link_of("unknown") is None


def test_a_refusal_keeps_the_providers_words(shop):
    shop.expires_at -= timedelta(minutes=115)
    with pytest.raises(Refused, match=r"HTTP 400: .*timestamp must be from"):
        shop.link()
    with pytest.raises(Missing):
        shop.client.standing("unknown")


def test_keys_are_checked_and_each_call_is_counted(shop, settings):
    shop.client.check_keys()
    assert not shop.client.is_live

    settings.STRIPE_SECRET_KEY = settings.RAZORPAY_KEY_SECRET = "wrong"
    with pytest.raises(Denied, match="HTTP 401"):
        shop.client.check_keys()
    settings.STRIPE_SECRET_KEY = settings.RAZORPAY_KEY_SECRET = ""
    with pytest.raises(Denied, match="not connected: set"):
        shop.client.check_keys()
    assert Tally.objects.get(name=f"call:{shop.name}:denied").count == 1


def test_a_page_in_place_of_an_answer_is_not_believed_or_quoted(shop):
    link = shop.link()
    shop.world.faults.fail(shop.name, 200)
    with pytest.raises(Unavailable) as caught:
        shop.state(link)
    assert "html" not in str(caught.value)


def test_no_provider_is_called_inside_a_transaction(shop):
    with transaction.atomic(), pytest.raises(RuntimeError, match="inside a transaction"):
        shop.link()

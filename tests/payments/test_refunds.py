from datetime import timedelta

import pytest

from integrations.payments import Dispute, LinkState, Money, RefundState, Refused, Unavailable

TEN = Money(1000, "EUR")


def test_a_part_is_refunded_and_then_the_rest(shop):
    link = shop.paid()
    shop.client.refund(shop.payment(link).id, "first", TEN)
    payment = shop.payment(link)
    assert (payment.refunded, payment.is_wholly_refunded) == (TEN, False)

    rest = shop.client.refund(payment.id, "second")

    assert (rest.amount, rest.state) == (Money(3900, "EUR"), RefundState.DONE)
    assert shop.payment(link).is_wholly_refunded
    assert (shop.state(link), shop.bank.link(link.id).kept) == (LinkState.PAID, 0)


@pytest.mark.parametrize("amount", [TEN, None])
def test_a_refund_whose_answer_was_lost_is_made_once_even_days_later(shop, amount):
    link = shop.paid()
    payment = shop.payment(link)
    shop.world.faults.fail(f"{shop.name}.create_refund", "silence")
    with pytest.raises(Unavailable):
        shop.client.refund(payment.id, "once", amount)
    shop.world.clock.shift(timedelta(days=2))

    refund = shop.client.refund(payment.id, "once", amount)

    assert shop.payment(link).refunds == (refund,)


def test_a_refund_that_stripe_failed_at_waits_until_its_key_is_forgotten(stripe_shop):
    payment = stripe_shop.payment(stripe_shop.paid())
    stripe_shop.world.faults.fail("stripe.create_refund", 500)
    for _ in range(2):
        with pytest.raises(Unavailable):
            stripe_shop.client.refund(payment.id, "once", TEN)
    stripe_shop.world.clock.shift(timedelta(hours=25))

    assert stripe_shop.client.refund(payment.id, "once", TEN).state is RefundState.DONE


def test_a_refund_counts_only_while_it_is_done(shop):
    link = shop.paid()
    shop.bank.slow_refunds = True
    assert shop.client.refund(shop.payment(link).id, "slow").state is RefundState.PENDING
    payment = shop.payment(link)
    assert (payment.refunded.minor, payment.refundable.minor) == (0, 0)

    shop.bank.settle_refund(link.id)
    assert shop.payment(link).is_wholly_refunded

    shop.bank.settle_refund(link.id, succeeds=False)
    payment = shop.payment(link)
    assert (payment.refunded.minor, payment.refundable.minor) == (0, 4900)


def test_refunds_made_at_the_provider_are_all_found_however_many(shop):
    link = shop.paid()
    for _ in range(101):
        shop.bank.refund(link.id, 1)

    assert shop.payment(link).refunded == Money(101, "EUR")


def test_a_refund_that_cannot_be_is_refused_with_the_cause(shop):
    link = shop.paid()
    payment = shop.payment(link)
    for amount, cause in [
        (Money(4901, "EUR"), "no more than"),
        (Money(10, "USD"), "was in EUR"),
        (Money(0, "EUR"), "more than zero"),
    ]:
        with pytest.raises(Refused, match=cause):
            shop.client.refund(payment.id, "wrong", amount)
    shop.bank.refund(link.id)
    with pytest.raises(Refused, match="Nothing of this payment"):
        shop.client.refund(payment.id, "late")


@pytest.mark.parametrize(("won", "end"), [(True, Dispute.WON), (False, Dispute.LOST)])
def test_a_dispute_is_followed_from_the_banks_question_to_its_end(shop, won, end):
    link, other = shop.paid(), shop.paid(reference="order-2")
    shop.bank.dispute(link.id, inquiry=True)
    assert shop.payment(link).dispute is Dispute.WARNING
    shop.bank.close_dispute(link.id, won=True)
    shop.bank.dispute(link.id)
    assert shop.payment(link).dispute is Dispute.OPEN

    shop.bank.close_dispute(link.id, won=won)

    assert (shop.payment(link).dispute, shop.payment(other).dispute) == (end, Dispute.NONE)

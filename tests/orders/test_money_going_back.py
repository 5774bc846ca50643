import pytest

from assessments.attempts.acts import granting
from assessments.attempts.models import State as AttemptState
from assessments.entitlements.models import Refund
from assessments.orders import work
from assessments.orders.models import Repayment, State
from tests.buying import price
from tests.world import fresh, mails, text_of

QUEUE = "/admin/orders/order/?trouble=open"


@pytest.mark.parametrize("events", ["in order", "the refund's first", "lost"])
def test_a_whole_refund_ends_the_same_however_we_hear_of_it(sale, world, events):
    order = sale.place()
    sale.bank.pay(order.link_id)
    payments_events = [] if events == "in order" else world.lose_events()
    world.work()
    sale.bank.refund(order.link_id)
    if events == "lost":
        world.later(minutes=1, events=False)
    world.work()
    assert fresh(order).state == State.REFUNDED

    for delivery in payments_events:
        world.post(delivery)
    world.work()

    order = fresh(order)
    assert (order.state, order.entitlement.status, order.needs_staff) == (State.REFUNDED, "revoked", False)
    assert [(e.received, e.returned) for e in order.entries.exclude(currency="")] == [(4900, 0), (0, 4900)]
    assert (len(mails("Money is going back")), Refund.objects.get().is_early) == (1, False)


def test_polling_finds_a_refund_months_later_and_a_failed_refund_gives_access_back(sale, world):
    order = sale.purchase()
    world.later(days=100)
    sale.bank.refund(order.link_id)
    world.later(days=7, events=False)
    assert sale.attempts_left == 0

    sale.bank.settle_refund(order.link_id, succeeds=False)
    world.work()

    order = fresh(order)
    assert (sale.attempts_left, order.state, order.concerns) == (
        1,
        State.PAID,
        ["Refund 1, of 49.00 EUR, failed."],
    )
    assert sum(entry.received - entry.returned for entry in order.entries.all()) == 4900


def test_what_staff_revoked_or_restored_stays_so(stripe_sale, world):
    revoked, restored = stripe_sale.purchase(), stripe_sale.purchase(again=1)
    granting.revoke(revoked.entitlement, "Cheating")
    for order in (revoked, restored):
        stripe_sale.bank.refund(order.link_id)
    world.work()
    granting.restore(restored.entitlement, world.admin().user)
    stripe_sale.bank.settle_refund(revoked.link_id, succeeds=False)

    world.later(days=1)

    assert (fresh(revoked).entitlement.status, fresh(restored).entitlement.status) == ("revoked", "active")


@pytest.mark.parametrize("won", [True, False])
def test_an_open_dispute_goes_to_staff_and_only_a_lost_one_revokes(sale, world, won):
    order = sale.purchase()
    sale.bank.dispute(order.link_id)
    world.work()
    assert "is disputed" in fresh(order).concerns[0]
    assert sale.attempts_left == 1

    sale.bank.close_dispute(order.link_id, won=won)
    world.work()

    order = fresh(order)
    assert (order.state, order.needs_staff) == (State.PAID if won else State.CHARGED_BACK, False)
    assert sale.attempts_left == won


def test_a_partial_refund_goes_to_staff_and_comes_back_when_it_grows(sale, world):
    order, admin = sale.purchase(), world.admin()
    sale.bank.refund(order.link_id, 1000)
    world.work()
    assert "10.00 EUR of 49.00 EUR was refunded at the provider" in admin.read(QUEUE)
    assert "Orders that need a look" in admin.read("/admin/")

    admin.act("mark_seen", order, reason="Goodwill")
    world.later(days=1)
    assert not fresh(order).needs_staff

    sale.bank.refund(order.link_id, 1000)
    world.work()
    assert (fresh(order).needs_staff, sale.attempts_left) == (True, 1)


def test_too_little_is_held_until_staff_accept_it_and_too_much_gives_access(sale, world):
    order, admin = sale.place(), world.admin()
    sale.bank.pay(order.link_id, 4000)
    world.work()
    assert "40.00 EUR was paid, and the price is 49.00 EUR" in admin.read(QUEUE)
    assert "Accept the amount, or refund it" in admin.act("mark_seen", order, reason="Seen")
    assert (sale.place(), sale.attempts_left) == (order, 0)

    assert "Accept the amount that was paid" in admin.read(f"/admin/orders/order/{order.pk}/change/")
    admin.act("accept", order, reason="A bank's fee")
    assert (sale.attempts_left, fresh(order).needs_staff) == (1, False)

    order = sale.place(again=1)
    sale.bank.pay(order.link_id, 5900)
    world.work()
    assert (sale.attempts_left, fresh(order).needs_staff) == (2, True)


def form_of(page):
    return {"payment": page.context["form"]["payment"].value(), **dict(page.context["carried"])}


def refund(admin, order, **answers):
    path = f"/admin/orders/order/{order.pk}/refund/"
    return text_of(admin.post(path, form_of(admin.get(path)) | {"reason": "Asked"} | answers, follow=True))


def test_a_link_that_was_paid_twice_grants_once_and_keeps_its_access_when_one_is_refunded(
    razorpay_sale, world
):
    order = razorpay_sale.purchase()
    razorpay_sale.bank.pay_again(order.link_id)
    world.work()
    assert (fresh(order).concerns, razorpay_sale.attempts_left) == (["It was paid 2 times."], 1)

    refund(world.admin(), order)
    world.work()

    assert (fresh(order).needs_staff, razorpay_sale.attempts_left) == (False, 1)
    assert razorpay_sale.bank.link(order.link_id).kept == 4900


def test_two_orders_that_were_both_paid_go_to_staff(stripe_sale, world):
    first = stripe_sale.place()
    stripe_sale.bank.pay(first.link_id)
    world.lose_events()
    price(stripe_sale.test, "39.00 EUR")
    world.faults.fail("stripe.get_session", 503)
    second = stripe_sale.place()
    stripe_sale.bank.pay(second.link_id)
    world.work()
    world.later(seconds=5)

    assert fresh(first).concerns == [f"They paid for the same with {second}, after placing this order."]
    assert stripe_sale.attempts_left == 2


def test_staff_see_whether_the_test_was_used_and_refund_once(sale, world):
    order, admin = sale.purchase(), world.admin()
    path = f"/admin/orders/order/{order.pk}/refund/"
    page = admin.get(path)
    assert "The buyer has not used it" in text_of(page)
    attempt = world.start(sale.student, sale.test)
    stale = text_of(admin.post(path, form_of(page) | {"reason": "Asked"}))
    assert "this changed after you opened the page" in stale
    assert "Valuation, attempt 1: registered, and not begun" in stale
    assert "at most the 49.00 EUR that is left" in refund(admin, order, amount="49.01")
    assert "no commas" in refund(admin, order, amount="9,00")

    refund(admin, order, amount="9.00")
    world.work()
    assert (fresh(order).state, fresh(order).needs_staff) == (State.PAID, False)

    world.faults.fail(f"{sale.name}.create_refund", "silence")
    sale.bank.slow_refunds = True
    refund(admin, order)
    assert "Nothing of this order is left to refund" in admin.read(path)
    world.work(events=False)
    world.later(seconds=5)
    assert fresh(attempt).state == AttemptState.READY  # The refund is only on its way.

    sale.bank.settle_refund(order.link_id)
    world.work()
    assert [one.amount for one in sale.bank.link(order.link_id).payments[0].refunds] == [900, 4000]
    assert (Repayment.objects.count(), fresh(attempt).state) == (2, AttemptState.CANCELLED)
    assert "Asked to refund 40.00 EUR. Asked" in admin.read(f"/admin/orders/order/{order.pk}/change/")


def test_a_refund_that_the_provider_refuses_comes_back_to_staff_with_its_words(sale, world):
    order = sale.purchase()
    sale.bank.dispute(order.link_id)
    refund(world.admin(), order)
    world.work()

    assert "cannot be refunded" in fresh(order).concerns[-1]
    assert (work.REFUND.jobs().count(), sale.attempts_left) == (0, 1)

import csv
import io

import pytest

from assessments.attempts.rules.eligibility import Standing
from assessments.orders.models import Order, State
from portal.operations.diagnosis.payments import check_payments
from tests.backoffice.test_their_data import ask_and_confirm
from tests.buying import place, price, purchase
from tests.traces import places_of
from tests.world import fresh, mails, text_of

ORDERS = "/admin/orders/order/"


def record(admin, test, **changes):
    form = {"email": "Asha@example.org", "test": test.pk, "amount": "45", "currency": "EUR"}
    form |= {"day": "2030-05-31", "reference": "RF18 5390"}
    return text_of(admin.post(f"{ORDERS}transfer/", form | changes, follow=True))


def refund(admin, order, reason="Asked"):
    admin.post(f"{ORDERS}{order.pk}/refund/", {"payment": order.payments.get().pk, "reason": reason})


def test_a_bank_transfer_is_recorded_once_closes_the_open_link_and_can_be_refunded(world):
    test, asha, admin = world.offer(paid=True), world.student(), world.admin()
    price(test, access_days=10)
    unpaid = place(world, asha, test)
    assert "No account has verified" in record(admin, test, email="nobody@example.org")
    assert "until today" in record(admin, test, day="2031-01-01")
    assert "more than zero" in record(admin, test, amount="0")

    record(admin, test)
    assert "recorded already" in record(admin, test, reference="rf18 5390")
    world.work()

    order = Order.objects.get(state=State.PAID)
    assert (order.access_days, order.needs_staff, fresh(unpaid).state) == (10, False, State.CLOSED)
    assert "Bank transfer · RF18 5390 45.00 EUR" in asha.read(f"{order.get_absolute_url()}receipt/")
    assert len(mails("Your receipt")) == 1

    refund(admin, order)
    assert (fresh(order).state, Standing(asha.user, test).allowance.left) == (State.REFUNDED, 0)


def test_takings_count_money_in_the_month_in_which_it_moved_and_keep_test_money_apart(world):
    test, asha, admin = world.offer(paid=True, title="=Valuation"), world.student(), world.admin()
    record(admin, test)
    record(admin, test, reference="Another", amount="12.34", currency="KWD")
    price(test)
    purchase(world, asha, test, again=1)
    refund(admin, Order.objects.get(amount=4500))

    page = admin.read(f"{ORDERS}takings/")
    assert "May =Valuation 1 45.00 EUR 0.00 EUR 45.00 EUR" in page
    assert "June =Valuation 0 0.00 EUR 45.00 EUR -45.00 EUR" in page
    assert "June =Valuation (test keys) 1 49.00 EUR" in page
    assert "All All 1 45.00 EUR 45.00 EUR 0.00 EUR" in page
    assert "No money moved" in admin.read(f"{ORDERS}takings/?year=2029")
    assert "Enter a whole number" in admin.read(f"{ORDERS}takings/?year=last")

    file = admin.get(f"{ORDERS}takings/?format=csv").getvalue().decode("utf-8-sig")
    rows = [(r["date"], r["title"], r["received"], r["returned"]) for r in csv.DictReader(io.StringIO(file))]
    assert rows == [
        ("2030-05-31", "'=Valuation", "45.00", "0.00"),
        ("2030-05-31", "'=Valuation", "12.340", "0.000"),
        ("2030-06-12", "'=Valuation", "49.00", "0.00"),
        ("2030-06-12", "'=Valuation", "0.00", "45.00"),
    ]


@pytest.mark.slow
def test_an_erasure_keeps_the_orders_without_the_person_and_a_late_payment_goes_to_staff(world):
    test, zelda, admin = world.offer(paid=True), world.student("zelda@example.org", "Zelda"), world.admin()
    price(test)
    paid = purchase(world, zelda, test)
    record(admin, test, email=zelda.email, reference="From Zelda")
    refund(admin, Order.objects.first(), "Zelda asked")
    zelda.change_address(world, "zelda.new@example.org")
    pending = place(world, zelda, test, again=1)
    world.stripe.pay_later(pending.link_id)
    world.work()
    assert [order["reference"] for order in zelda.get("/accounts/data/").json()["orders"]][
        -1
    ] == paid.reference

    ask_and_confirm(world, zelda)
    world.stripe.settle(pending.link_id)
    world.stripe.refund(paid.link_id)
    world.later(hours=1)

    assert not places_of("zelda")
    assert [order.state for order in Order.objects.all()] == [State.PAID, State.REFUNDED, State.REFUNDED]
    assert "account was erased" in admin.read(f"{ORDERS}{pending.pk}/change/")


def test_doctor_checks_each_providers_keys(world, settings):
    def findings():
        return {finding.text: finding.level.name for finding in check_payments()}

    assert [text[:8] for text, level in findings().items() if level == "FINE"] == ["Stripe a", "Razorpay"]

    settings.STRIPE_SECRET_KEY, settings.STRIPE_WEBHOOK_SECRET, settings.RAZORPAY_KEY_SECRET = "wrong", "", ""
    faults = " ".join(text for text, level in findings().items() if level == "FAULT")
    assert "Invalid API Key provided. Check STRIPE_SECRET_KEY." in faults
    assert "STRIPE_WEBHOOK_SECRET is not set" in faults
    assert "Razorpay is half set up" in faults

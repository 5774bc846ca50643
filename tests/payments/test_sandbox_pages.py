import pytest
import requests

from integrations.payments import Dispute, LinkState
from integrations.sandbox import Sandbox
from integrations.sandbox.payments.records import Link


def press(url, action, **fields):
    return requests.post(url, {"action": action, **fields}, allow_redirects=False)


def test_a_payer_is_declined_then_pays_once_and_is_sent_back(shop):
    link = shop.link(price="12.340 KWD", title="<b>Valuation</b>")
    page = requests.get(link.url).text
    assert "Pay 12.340 KWD" in page
    assert "&lt;b&gt;Valuation" in page
    assert 'href="http://127.0.0.1:8000/orders/order-1/">Go back without paying' in page
    assert "was declined" in press(link.url, "decline").text
    assert shop.state(link) is LinkState.OPEN

    assert press(link.url, "pay").headers["Location"].startswith("http://127.0.0.1:8000/orders/order-1/")

    assert "has been paid" in press(link.url, "pay").text
    assert shop.payment(link).amount.minor == 12340


def test_a_cancelled_link_takes_no_money(shop):
    link = shop.link()
    shop.client.cancel(link.id)

    assert "can no longer be paid" in press(link.url, "pay").text
    assert shop.state(link) is LinkState.CLOSED


def test_the_desk_plays_the_bank_and_the_seller(shop):
    link, desk = shop.link(), f"{shop.world.sandbox.url}/{shop.name}/"
    press(link.url, "pay_later")
    assert press(desk, "refund", link=link.id).status_code == 400

    for action in ("succeed", "slow_refunds", "refund_part", "finish_refund", "dispute", "lose"):
        assert f'value="{action}"' in requests.get(desk).text
        assert press(desk, action, link=link.id).status_code == 303

    payment = shop.payment(link)
    assert (payment.refunded.minor, payment.dispute) == (2400, Dispute.LOST)


@pytest.mark.parametrize("name", ["stripe", "razorpay"])
def test_payments_and_their_unsent_events_survive_a_restart(name, tmp_path):
    with Sandbox(state_file=tmp_path / "state.json") as first:
        first.courier.paused = True
        first.send_webhooks_to(first.url)
        bank = getattr(first, name)
        bank.links["one"] = Link("one", "order-1", 4900, "EUR", "Valuation", expires_at=2**40)
        bank.pay("order-1")
        bank.refund("order-1", 900)

    second = Sandbox(state_file=tmp_path / "state.json")

    assert getattr(second, name).link("order-1").kept == 4000
    assert [(one.event_id, one.secret) for one in second.courier.take()] == [
        (one.event_id, one.secret) for one in first.courier.take()
    ]

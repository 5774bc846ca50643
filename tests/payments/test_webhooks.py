import hmac
import json
import time
from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.test import Client

from integrations.inbox.models import Event
from integrations.payments import Hint
from integrations.redaction import redact
from tests.world import settings_with


def deliver(shop):
    for delivery in shop.world.sandbox.courier.take():
        assert shop.world.post(delivery).status_code == 200
    return [Hint.from_json(event.body) for event in Event.objects.filter(source=shop.name).order_by("pk")]


def post(shop, body, secret=None):
    secret = shop.world.sandbox.keys[f"{shop.name.upper()}_WEBHOOK_SECRET"] if secret is None else secret
    now = int(time.time())
    timed = hmac.new(secret.encode(), b"%d.%s" % (now, body), "sha256").hexdigest()
    headers = {
        "Stripe-Signature": f"t={now},v1={'0' * 64},v1={timed},v0=old",
        "X-Razorpay-Signature": hmac.new(secret.encode(), body, "sha256").hexdigest(),
    }
    return Client().post(f"/webhooks/{shop.name}", body, content_type="application/json", headers=headers)


def test_each_event_names_its_order_or_payment_and_nothing_of_the_payer(shop):
    link = shop.paid()
    payment = shop.payment(link)
    hint = deliver(shop)[-1]
    assert (hint.reference, hint.link_id, hint.payment_id) == ("order-1", link.id, payment.id)

    shop.bank.refund(link.id, 100)
    shop.bank.dispute(link.id)
    shop.bank.close_dispute(link.id, won=False)

    hints = deliver(shop)
    assert {hint.payment_id for hint in hints} == {payment.id}
    assert [sum(word in hint.kind for hint in hints) for word in ("refund", "dispute")] == [2, 2]
    stored = str(list(Event.objects.values_list("kind", "subject", "body")))
    assert not [word for word in ("asha", "Payer", "last4") if word in stored]


def test_a_repeated_event_is_stored_once(shop):
    shop.world.faults.repeat_rate = 1
    shop.client.cancel(shop.link().id)
    assert shop.world.sandbox.courier.pending == 2

    assert [hint.reference for hint in deliver(shop)] == ["order-1"]


def test_a_wrong_signature_is_refused_and_a_fallback_secret_is_accepted(shop, settings):
    shop.bank.expire(shop.link().id)
    (delivery,) = shop.world.lose_events()
    assert shop.world.post(replace(delivery, secret="old secret")).status_code == 401
    assert Client().post(f"/webhooks/{shop.name}/", delivery.payload, "application/json").status_code == 401
    assert not Event.objects.exists()

    settings.STRIPE_WEBHOOK_SECRET_FALLBACKS = settings.RAZORPAY_WEBHOOK_SECRET_FALLBACKS = ["old secret"]

    assert post(shop, json.dumps(delivery.payload).encode(), "old secret").status_code == 200
    assert Event.objects.count() == 1


def test_an_unset_secret_accepts_nothing(shop, settings):
    settings.STRIPE_WEBHOOK_SECRET = settings.RAZORPAY_WEBHOOK_SECRET = ""

    assert post(shop, b"{}", "").status_code == 401


def test_stripes_signature_lasts_five_minutes(stripe_shop):
    stripe_shop.paid()
    body, headers = stripe_shop.world.lose_events()[0].request()
    stripe_shop.world.clock.shift(timedelta(minutes=6))

    assert Client().post("/webhooks/stripe/", body, "application/json", headers=headers).status_code == 401


def test_a_signed_body_that_is_unreadable_or_of_no_use_is_not_stored(shop):
    foreign = {"id": "evt_1", "type": "customer.created", "event": "settlement.processed"}
    shapeless = {"id": "evt_2", "type": "refund.created", "event": "refund.created", "data": [], "payload": 1}
    bodies = [
        b"\xff",
        b"[]",
        b"{}",
        b" " * (2**20 + 1),
        *(json.dumps(x).encode() for x in (foreign, shapeless)),
    ]

    assert [post(shop, body).status_code for body in bodies] == [400, 400, 400, 413, 200, 200]
    assert not Event.objects.exists()


def test_the_providers_secrets_are_kept_out_of_logs(settings):
    names = ["STRIPE_SECRET_KEY", "RAZORPAY_KEY_SECRET", "STRIPE_WEBHOOK_SECRET", "RAZORPAY_WEBHOOK_SECRET"]
    secrets = {name: f"made-up-{number}" for number, name in enumerate(names)}
    settings.REDACTED_VALUES = settings_with(**secrets)["REDACTED_VALUES"]

    assert redact(" ".join(secrets.values())) == "… … … …"


def test_stripes_address_has_no_path():
    with pytest.raises(ImproperlyConfigured, match="STRIPE_API_URL must be an address with no path"):
        settings_with(STRIPE_API_URL="http://127.0.0.1:9/v1")

"""Stripe's own package as a witness that neither the client nor the sandbox wrote."""

import re
import subprocess
import sys
from collections.abc import Mapping
from types import UnionType
from typing import Literal, Union, get_args, get_origin

import pytest
import stripe
from stripe import params
from typing_extensions import get_type_hints, is_typeddict

from integrations.payments import Money, Unavailable
from integrations.payments.stripe.webhooks import EVENTS

TYPES = {
    "stripe.create_session": params.checkout.SessionCreateParams,
    "stripe.get_session": params.checkout.SessionRetrieveParams,
    "stripe.list_sessions": params.checkout.SessionListParams,
    "stripe.expire_session": params.checkout.SessionExpireParams,
    "stripe.get_intent": params.PaymentIntentRetrieveParams,
    "stripe.list_intents": params.PaymentIntentListParams,
    "stripe.create_refund": params.RefundCreateParams,
    "stripe.list_refunds": params.RefundListParams,
    "stripe.list_disputes": params.DisputeListParams,
}


def fields_of(kind):
    """The options that every request inherits name two types that its module does not import."""
    return get_type_hints(kind, localns={"StripeContext": stripe.StripeContext, "Mapping": Mapping})


def fits(kind, path, value):
    """Whether a form's field, such as `line_items[0][quantity]`, has a place in this type."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return any(fits(option, path, value) for option in arguments)
    if not path:
        return (
            kind is str or (kind is int and value.isdecimal()) or (origin is Literal and value in arguments)
        )
    if is_typeddict(kind):
        fields = fields_of(kind)
        return path[0] in fields and fits(fields[path[0]], path[1:], value)
    return origin in (list, dict) and fits(arguments[-1], path[1:], value)


def misfits(operation, sent):
    return [name for name in sent if not fits(TYPES[operation], re.findall(r"\w+", name), sent[name])]


def test_every_request_fits_stripes_parameter_types(stripe_shop):
    client = stripe_shop.client
    client.check_keys()
    stripe_shop.world.faults.fail("stripe.create_session", 500)
    with pytest.raises(Unavailable):
        stripe_shop.link()
    payment = stripe_shop.payment(stripe_shop.paid())
    client.link_of(payment.id)
    client.refund(payment.id, "part", Money(100, "EUR"))
    client.cancel(stripe_shop.link("order-2").id)

    calls = stripe_shop.world.sandbox.calls
    assert {call.operation for call in calls} == set(TYPES)
    assert [name for call in calls for name in misfits(call.operation, call.params)] == []


def test_that_check_catches_a_removed_parameter_a_nested_typo_and_a_wrong_type():
    wrong = {
        "payment_method_types[0]": "card",
        "line_items[0][price_data][amount]": "1",
        "expires_at": "soon",
    }

    assert misfits("stripe.create_session", wrong | {"mode": "payment"}) == list(wrong)


def test_stripe_knows_each_event_that_we_ask_for():
    known = repr(fields_of(params.WebhookEndpointCreateParams)["enabled_events"])

    assert [kind for kind in EVENTS if repr(kind) not in known] == []


def test_stripes_package_accepts_the_sandboxs_events(stripe_shop, settings):
    link = stripe_shop.paid()
    body, headers = stripe_shop.world.lose_events()[0].request()

    event = stripe.Webhook.construct_event(body, headers["Stripe-Signature"], settings.STRIPE_WEBHOOK_SECRET)

    assert (event.type, event.data.object.id) == ("checkout.session.completed", link.id)


@pytest.mark.processes
def test_a_web_process_does_not_load_stripes_package(pytestconfig):
    script = "import sys, portal.wsgi, integrations.providers; print('stripe' in sys.modules)"

    assert (
        subprocess.check_output([sys.executable, "-c", script], cwd=pytestconfig.rootpath).strip() == b"False"
    )

"""Checks of the payment providers, and of the prices that depend on them."""

from collections.abc import Iterator

from django.conf import settings

from assessments.orders.models import Price
from assessments.orders.pricing import why_not_on_sale
from integrations import providers
from integrations.payments import Denied, PaymentError

from .findings import Finding, fault, fine, note


def check_payments() -> Iterator[Finding]:
    for name, keys in providers.KEYS.items():
        if name in providers.connected():
            yield from _check_provider(name)
        elif any(getattr(settings, key) for key in keys) or any(providers.webhook_secrets(name)):
            yield fault(f"{name.title()} is half set up. It needs {' and '.join(keys)}.")
    if not providers.connected():
        yield note("Checkout is off. It needs the keys of Stripe or of Razorpay.")
    for price in Price.objects.filter(is_on_sale=True).select_related("offering", "plan"):
        if problem := why_not_on_sale(price):
            yield note(f"“{price.target}” has a price, but cannot be bought here. {problem}")


def _check_provider(name: str) -> Iterator[Finding]:
    provider, prefix = providers.client(name), name.upper()
    try:
        provider.check_keys()
    except Denied as error:
        yield fault(f"{str(error).rstrip('.')}. Check {' and '.join(providers.KEYS[name])}.")
    except PaymentError as error:
        yield fault(f"{str(error).rstrip('.')}. Check {prefix}_API_URL, and this machine's network.")
    else:
        yield fine(
            f"{name.title()} accepts the keys. Its webhook must be {settings.BASE_URL}/webhooks/{name}/."
        )
    if not provider.is_live:
        yield note(f"{name.title()} has test keys, so anyone with a test card gets paid tests for nothing.")
    if not any(providers.webhook_secrets(name)):
        yield fault(f"{prefix}_WEBHOOK_SECRET is not set, so refunds and disputes are heard of late.")

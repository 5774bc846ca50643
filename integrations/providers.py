"""The payment providers as the portal's settings make them: counted, and one client for each thread."""

import threading
from functools import lru_cache, partial

from django.conf import settings

from integrations.outbox import tallies
from integrations.payments import BadAmount, Denied, Money, Provider, razorpay, stripe
from integrations.payments.razorpay.client import Client as RazorpayClient
from integrations.vendors import refuse_in_transaction

AMOUNTS = {"stripe": stripe.AMOUNTS, "razorpay": razorpay.AMOUNTS}
KEYS = {"stripe": ["STRIPE_SECRET_KEY"], "razorpay": ["RAZORPAY_KEY_ID", "RAZORPAY_KEY_SECRET"]}


def connected() -> list[str]:
    """The names of the providers whose keys are set."""
    return [name for name, keys in KEYS.items() if all(getattr(settings, key) for key in keys)]


def name_for(price: Money) -> str:
    """Who is to charge this price, or `BadAmount` with why nobody can. It calls no provider."""
    preferred = "razorpay" if price.currency == "INR" else "stripe"
    reasons = []
    for name in sorted(connected(), key=lambda name: name != preferred):
        try:
            AMOUNTS[name].check_price(price)
        except BadAmount as error:
            reasons.append(str(error))
        else:
            return name
    raise BadAmount(" ".join(dict.fromkeys(reasons)) or "No payment provider is connected.")


def client(name: str) -> Provider:
    if name not in connected():
        raise Denied(f"{AMOUNTS[name].provider} is not connected: set {' and '.join(KEYS[name])}")
    refuse_in_transaction()
    keys = tuple(getattr(settings, key) for key in [f"{name.upper()}_API_URL", *KEYS[name]])
    return _client(threading.get_ident(), name, keys, settings.VENDOR_TIMEOUT_SECONDS)


def webhook_secrets(name: str) -> list[str]:
    setting = f"{name.upper()}_WEBHOOK_SECRET"
    return [getattr(settings, setting), *getattr(settings, f"{setting}_FALLBACKS")]


@lru_cache(maxsize=64)
def _client(thread: int, name: str, keys: tuple[str, ...], timeout: float) -> Provider:
    observe = partial(tallies.count_call, name)
    if name == "razorpay":
        return RazorpayClient(*keys, timeout=timeout, observe=observe)
    # Stripe's package is large, and most processes never need it.
    from integrations.payments.stripe.client import Client

    return Client(*keys, timeout=timeout, observe=observe)

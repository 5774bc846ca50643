"""Checkout sessions, through Stripe's own package."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import count
from typing import Any

import requests
import stripe
from stripe.params.checkout import SessionCreateParams

from integrations import wire
from integrations.payments import errors, replies
from integrations.payments.interface import (
    ORDER_NOTE,
    REFUND_NOTE,
    Dispute,
    Link,
    LinkStanding,
    LinkState,
    Payment,
    Provider,
    Purchase,
    Refund,
)
from integrations.payments.money import Money

from . import AMOUNTS, payloads
from .payloads import Page, Session, T

stripe.enable_telemetry = False  # It would write a file in the user's folder.

LONGEST_LIFE = timedelta(hours=24)
LONGEST_TITLE = 250


class _KeySpent(errors.Unavailable):
    """Stripe failed under this idempotency key, and will repeat that answer for a day."""


class Client(Provider):
    def __init__(
        self,
        api_url: str,
        secret_key: str,
        *,
        timeout: float = 20,
        session: requests.Session | None = None,
        observe: wire.Observer = lambda seconds, error: None,
    ) -> None:
        self._secret_key, self._observe = secret_key, observe
        self._api = stripe.StripeClient(
            secret_key,
            base_addresses={"api": api_url.rstrip("/")},
            max_network_retries=0,
            http_client=stripe.RequestsClient(timeout=timeout, session=session),
        ).v1
        self._sessions = self._api.checkout.sessions

    @property
    def is_live(self) -> bool:
        return "_test_" not in self._secret_key

    def check_keys(self) -> None:
        """A restricted key may read some of these and not others."""
        for service in (self._sessions, self._api.payment_intents, self._api.refunds, self._api.disputes):
            self._call(Page[payloads.Object], service.list, {"limit": 1})

    def make_link(self, purchase: Purchase) -> Link:
        AMOUNTS.check_price(purchase.price)
        keys = (f"portal-link-{purchase.reference}-{number}" for number in count())
        session = None
        while not session:
            try:
                options = {"idempotency_key": next(keys)}
                session = self._call(Session, self._sessions.create, _parameters(purchase), options)
            except _KeySpent:
                # Whatever Stripe makes of the failed call later, nobody has its address to pay at.
                session = self._find(purchase)
        return Link(session.id, session.url or "")

    def standing(self, link_id: str) -> LinkStanding:
        session = self._call(Session, self._sessions.retrieve, link_id, {"expand": ["payment_intent"]})
        standing = LinkStanding(session.id, session.reference, session.state)
        if session.state is not LinkState.PAID or not session.intent:
            return standing
        disputes = self._all(
            Page[payloads.Dispute], self._api.disputes.list, payment_intent=session.intent.id
        )
        dispute = Dispute.gravest(dispute.ours() for dispute in disputes)
        return replace(standing, payments=(replace(self._received(session.intent), dispute=dispute),))

    def link_of(self, payment_id: str) -> str | None:
        sessions = self._all(Page[Session], self._sessions.list, payment_intent=payment_id)
        return next((session.id for session in sessions), None)

    def _find(self, purchase: Purchase) -> Session | None:
        since = {"gte": int((purchase.expires_at - LONGEST_LIFE).timestamp())}
        sessions = self._all(Page[Session], self._sessions.list, created=since)
        return next((session for session in sessions if session.reference == purchase.reference), None)

    def _close(self, link_id: str) -> None:
        self._call(Session, self._sessions.expire, link_id)

    def _payment(self, payment_id: str) -> Payment:
        return self._received(self._call(payloads.Intent, self._api.payment_intents.retrieve, payment_id))

    def _received(self, intent: payloads.Intent) -> Payment:
        refunds = self._all(Page[payloads.Refund], self._api.refunds.list, payment_intent=intent.id)
        amount = AMOUNTS.from_wire(intent.amount_received, intent.currency)
        return Payment(intent.id, amount, tuple(refund.ours() for refund in refunds))

    def _refund(self, payment_id: str, amount: Money, key: str, idempotency_key: str) -> Refund:
        """A spent key is waited out, because Stripe may yet carry out the call that failed."""
        sent = {
            "payment_intent": payment_id,
            "amount": AMOUNTS.to_wire(amount),
            "metadata": {REFUND_NOTE: key},
        }
        options = {"idempotency_key": idempotency_key}
        return self._call(payloads.Refund, self._api.refunds.create, sent, options).ours()

    def _all(self, model: type[Page[T]], method: Callable[..., Any], **filters: object) -> Iterator[T]:
        while True:
            page = self._call(model, method, {"limit": 100, **filters})
            yield from page.data
            if not (page.has_more and page.data):
                return
            filters["starting_after"] = page.data[-1].id

    def _call(self, model: type[replies.M], method: Callable[..., Any], *arguments: object) -> replies.M:
        with replies.observed(self._observe):
            try:
                reply = wire.load_object(method(*arguments).last_response.body)
            except stripe.StripeError as error:
                raise _ours(error) from None
            except (ValueError, AttributeError, TypeError):  # The package trusts a reply's shape.
                raise errors.Unavailable("Stripe's reply cannot be read") from None
            return replies.read("Stripe", model, reply)


def _parameters(purchase: Purchase) -> SessionCreateParams:
    title = purchase.title[:LONGEST_TITLE]
    parameters: SessionCreateParams = {
        "mode": "payment",
        "line_items": [
            {
                "quantity": 1,
                "price_data": {
                    "currency": purchase.price.currency.lower(),
                    "unit_amount": AMOUNTS.to_wire(purchase.price),
                    "product_data": {"name": title},
                },
            }
        ],
        "client_reference_id": purchase.reference,
        "metadata": {ORDER_NOTE: purchase.reference},
        "payment_intent_data": {"description": title, "metadata": {ORDER_NOTE: purchase.reference}},
        "success_url": purchase.return_url,
        "cancel_url": purchase.return_url,
        "expires_at": int(purchase.expires_at.timestamp()),
    }
    if purchase.email:
        parameters["customer_email"] = purchase.email
    return parameters


def _ours(error: stripe.StripeError) -> errors.PaymentError:
    if not error.http_status:
        return errors.Unavailable(f"Stripe did not answer: {type(error.__cause__ or error).__name__}")
    status = 429 if isinstance(error, stripe.RateLimitError) else error.http_status
    # Without an error object, the package's own message quotes the whole of a proxy's page.
    ours = errors.for_answer("Stripe", status, getattr(error.error, "message", ""))
    is_replay = (error.headers or {}).get("Idempotent-Replayed") == "true"
    return _KeySpent(str(ours)) if is_replay and status >= 500 else ours

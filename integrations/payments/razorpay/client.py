"""Payment links over plain HTTP, because Razorpay's own package sets no time-out."""

from contextlib import suppress
from dataclasses import replace
from typing import Any
from urllib.parse import quote

import requests
from requests.auth import HTTPBasicAuth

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
from .payloads import Collection, T

MAX_REPLY_BYTES = 8 * 2**20
LONGEST_TITLE = 2048
PAGE = 100
#: Razorpay answers HTTP 400 to much, and only its words tell which.
_MEANINGS = {
    "does not exist": errors.Missing,
    "api key": errors.Denied,
    "api secret": errors.Denied,
    "too many requests": errors.RateLimited,
    "in progress": errors.Unavailable,
}


class Client(Provider):
    def __init__(
        self,
        api_url: str,
        key_id: str,
        key_secret: str,
        *,
        timeout: float = 20,
        session: requests.Session | None = None,
        observe: wire.Observer = lambda seconds, error: None,
    ) -> None:
        self.api_url = api_url.rstrip("/").removesuffix("/v1") + "/v1"
        self.timeout = timeout
        self.session = session or requests.Session()
        self._key_id, self._observe = key_id, observe
        self._auth = HTTPBasicAuth(key_id.encode(), key_secret.encode())

    @property
    def is_live(self) -> bool:
        return not self._key_id.startswith("rzp_test_")

    def check_keys(self) -> None:
        self._links(reference_id="portal-key-check")

    def make_link(self, purchase: Purchase) -> Link:
        AMOUNTS.check_price(purchase.price)
        try:
            link = self._call(payloads.Link, "POST", "payment_links", json=_parameters(purchase))
        except errors.Refused:
            # A repeated reference is refused. So is a late retry, for its expiry.
            found = self._links(reference_id=purchase.reference)
            if not (made := [link for link in found if link.reference_id == purchase.reference]):
                raise
            link = made[0]
        return Link(link.id, link.short_url)

    def standing(self, link_id: str) -> LinkStanding:
        link = self._call(payloads.Link, "GET", "payment_links", link_id)
        tries = self._tries(link)
        received = [self._received(payment) for payment in tries if payment.captured]
        # Disputes cannot be asked for by payment.
        disputes = self._all(Collection[payloads.Dispute], "disputes") if received else []
        payments = tuple(
            replace(
                payment, dispute=Dispute.gravest(d.ours() for d in disputes if d.payment_id == payment.id)
            )
            for payment in received
        )
        return LinkStanding(link.id, link.reference_id or "", _state(link, tries), payments)

    def link_of(self, payment_id: str) -> str | None:
        with suppress(errors.Missing):
            return next((link.id for link in self._links(payment_id=payment_id)), None)
        return None

    def _links(self, **filters: str) -> list[payloads.Link]:
        return self._call(payloads.Links, "GET", "payment_links", params=filters).payment_links

    def _tries(self, link: payloads.Link) -> list[payloads.Payment]:
        """The link lists only what it counted. Its order also has what is on its way, or came late."""
        tries = []
        if link.order_id:
            tries = self._call(Collection[payloads.Payment], "GET", "orders", link.order_id, "payments").items
        others = {entry.payment_id for entry in link.payments or []} - {payment.id for payment in tries}
        tries += [self._call(payloads.Payment, "GET", "payments", payment_id) for payment_id in others]
        return sorted(tries, key=lambda payment: (payment.created_at, payment.id))

    def _close(self, link_id: str) -> None:
        self._call(payloads.Link, "POST", "payment_links", link_id, "cancel")

    def _payment(self, payment_id: str) -> Payment:
        return self._received(self._call(payloads.Payment, "GET", "payments", payment_id))

    def _received(self, payment: payloads.Payment) -> Payment:
        refunds = self._all(Collection[payloads.Refund], "payments", payment.id, "refunds")
        amount = AMOUNTS.from_wire(payment.amount, payment.currency)
        return Payment(payment.id, amount, tuple(refund.ours() for refund in refunds))

    def _refund(self, payment_id: str, amount: Money, key: str, idempotency_key: str) -> Refund:
        sent = {"amount": AMOUNTS.to_wire(amount), "notes": {REFUND_NOTE: key}}
        once = {"X-Refund-Idempotency": idempotency_key}
        path = "payments", payment_id, "refund"
        return self._call(payloads.Refund, "POST", *path, json=sent, headers=once).ours()

    def _all(self, model: type[Collection[T]], *path: str) -> list[T]:
        found: dict[str, T] = {}
        while True:
            page = self._call(model, "GET", *path, params={"count": PAGE, "skip": len(found)}).items
            new = {item.id: item for item in page if item.id not in found}
            found |= new
            if len(page) < PAGE or not new:
                return list(found.values())

    def _call(self, model: type[replies.M], method: str, *path: str, **sent: Any) -> replies.M:
        url = "/".join([self.api_url, *(quote(part, safe="") for part in path)])
        with replies.observed(self._observe):
            return replies.read("Razorpay", model, self._send(method, url, sent))

    def _send(self, method: str, url: str, sent: dict[str, Any]) -> dict[str, Any]:
        try:
            with self.session.request(
                method, url, auth=self._auth, timeout=self.timeout, allow_redirects=False, stream=True, **sent
            ) as response:
                body = wire.read_body(response, limit=MAX_REPLY_BYTES, seconds=self.timeout)
            if response.status_code != 200:
                raise _error(response.status_code, body)
            return wire.load_object(body)
        except requests.RequestException as error:
            raise errors.Unavailable(f"Razorpay did not answer: {type(error).__name__}") from None
        except wire.Malformed as error:
            raise errors.Unavailable(f"Razorpay's reply cannot be read: {error}") from None


def _parameters(purchase: Purchase) -> dict[str, Any]:
    return {
        "amount": AMOUNTS.to_wire(purchase.price),
        "currency": purchase.price.currency,
        "accept_partial": False,
        "reference_id": purchase.reference,
        "notes": {ORDER_NOTE: purchase.reference},
        "description": purchase.title[:LONGEST_TITLE],
        "expire_by": int(purchase.expires_at.timestamp()),
        "callback_url": purchase.return_url,
        "callback_method": "get",
        "notify": {"sms": False, "email": False},
        "reminder_enable": False,
        **({"customer": {"email": purchase.email}} if purchase.email else {}),
    }


def _state(link: payloads.Link, tries: list[payloads.Payment]) -> LinkState:
    """The money counts, and not the link's status: a bank can confirm after the link has expired."""
    if any(payment.captured for payment in tries):
        return LinkState.PAID
    if link.status == "paid" or any(payment.status == "authorized" for payment in tries):
        return LinkState.PENDING
    return LinkState.CLOSED if link.status in ("expired", "cancelled") else LinkState.OPEN


def _error(status: int, body: bytes) -> errors.PaymentError:
    words = ""
    with suppress(wire.Malformed, KeyError, TypeError):
        words = str(wire.load_object(body)["error"]["description"])
    error = errors.for_answer("Razorpay", status, words)
    if status == 400:
        for sign, kind in _MEANINGS.items():
            if sign in words.lower():
                return kind(str(error))
    return error

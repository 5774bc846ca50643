"""As much of Razorpay's API as a payment link needs."""

import re
from base64 import b64encode
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from integrations.sandbox.calls import Call
from integrations.sandbox.formats import is_web_url, load_json
from integrations.sandbox.gateway import Gateway
from integrations.sandbox.keys import same_secret
from integrations.sandbox.payments.razorpay import Razorpay, order_id
from integrations.sandbox.payments.records import Answer, Json, Link, Payment, Refusal, new_id, now
from integrations.sandbox.web import Request, Response, Route, json_response

SIX_MONTHS = 182 * 24 * 60 * 60
NO_SUCH_ID = "The id provided does not exist"
LINK_FIELDS = {
    **dict.fromkeys(["amount", "expire_by"], int),
    **dict.fromkeys(["currency", "description", "reference_id", "callback_url", "callback_method"], str),
    **dict.fromkeys(["accept_partial", "reminder_enable"], bool),
    **dict.fromkeys(["customer", "notify", "notes"], dict),
}


@dataclass
class RazorpayApi:
    razorpay: Razorpay
    gateway: Gateway
    keys: Mapping[str, str]

    def routes(self) -> list[Route]:
        operations: list[tuple[str, str, Callable[..., Json]]] = [
            ("POST", "payment_links", self.create_link),
            ("GET", "payment_links", self.list_links),
            ("GET", "payment_links/([^/]+)", self.get_link),
            ("POST", "payment_links/([^/]+)/cancel", self.cancel_link),
            ("GET", "orders/([^/]+)/payments", self.list_payments),
            ("GET", "payments/([^/]+)", self.get_payment),
            ("POST", "payments/([^/]+)/refund", self.create_refund),
            ("GET", "payments/([^/]+)/refunds", self.list_refunds),
            ("GET", "disputes", self.list_disputes),
        ]
        return [
            Route(verb, f"/razorpay/v1/{path}", partial(self.serve, work)) for verb, path, work in operations
        ]

    def serve(self, operation: Callable[..., Json], request: Request, *ids: str) -> Response:
        sent = _parameters(request)
        key = request.headers.get("X-Refund-Idempotency") if operation == self.create_refund else None

        def answer() -> Response:
            try:
                self._authenticate(request)
                with self.razorpay.lock:
                    work = partial(operation, sent, *ids)
                    return json_response(
                        self._once(key, {"path": request.path, **sent}, work) if key else work()
                    )
            except Refusal as refusal:
                error = {"code": "BAD_REQUEST_ERROR", "description": str(refusal)}
                return json_response({"error": error}, refusal.status)

        return self.gateway.serve(
            Call("razorpay", f"razorpay.{operation.__name__}", request.path, sent), answer
        )

    def create_link(self, sent: Json) -> Json:
        _check_fields(sent, LINK_FIELDS)
        link = Link(
            new_id("plink"),
            reference=sent.get("reference_id", ""),
            amount=sent.get("amount", 0),
            currency=sent.get("currency", "INR"),
            title=sent.get("description", ""),
            expires_at=sent.get("expire_by", now() + SIX_MONTHS),
            return_url=sent.get("callback_url", ""),
            back_url=sent.get("callback_url", ""),
            email=str(sent.get("customer", {}).get("email", "")),
            notes=sent.get("notes", {}),
        )
        if link.amount < (100 if link.currency == "INR" else 1):
            raise Refusal("amount: it is less than the minimum for its currency.")
        if not 15 * 60 <= link.expires_at - now() <= SIX_MONTHS:
            raise Refusal("expire_by: the timestamp must be from 15 minutes to six months ahead.")
        if link.return_url and not (is_web_url(link.return_url) and sent.get("callback_method") == "get"):
            raise Refusal("callback_url: it must be a URL, with the callback_method `get`.")
        if len(link.reference) > 40:
            raise Refusal("reference_id: the length must be no more than 40.")
        if link.reference and any(
            other.reference == link.reference for other in self.razorpay.links.values()
        ):
            raise Refusal(f"A payment link with the reference_id {link.reference} already exists.")
        self.razorpay.check_amount(link.amount, link.currency)
        self.razorpay.links[link.id] = link
        return self.razorpay.link_json(link)

    def list_links(self, sent: Json) -> Json:
        links = [self._payment(sent["payment_id"])[0]] if "payment_id" in sent else self.razorpay.all_links()
        wanted = [link for link in links if sent.get("reference_id") in (None, link.reference)]
        return {"payment_links": [self.razorpay.link_json(link) for link in wanted]}

    def get_link(self, sent: Json, link_id: str) -> Json:
        return self.razorpay.link_json(self._link(link_id))

    def cancel_link(self, sent: Json, link_id: str) -> Json:
        self.razorpay.cancel(self._link(link_id).id)
        return self.get_link(sent, link_id)

    def list_payments(self, sent: Json, order: str) -> Json:
        found = [
            self.razorpay.payment_json(x, p) for x, p in self.razorpay.payments() if order_id(x) == order
        ]
        return _collection({"count": "100"}, found[::-1])

    def get_payment(self, sent: Json, payment_id: str) -> Json:
        return self.razorpay.payment_json(*self._payment(payment_id))

    def create_refund(self, sent: Json, payment_id: str) -> Json:
        _check_fields(sent, {"amount": int, "notes": dict, "receipt": str, "speed": str})
        link, payment = self._payment(payment_id)
        refund = self.razorpay.make_refund(link, payment, sent.get("amount"), sent.get("notes", {}))
        return self.razorpay.refund_json(link, payment, refund)

    def list_refunds(self, sent: Json, payment_id: str) -> Json:
        link, payment = self._payment(payment_id)
        return _collection(sent, [self.razorpay.refund_json(link, payment, r) for r in payment.refunds[::-1]])

    def list_disputes(self, sent: Json) -> Json:
        found = self.razorpay.payments()
        return _collection(sent, [self.razorpay.dispute_json(x, p, d) for x, p in found for d in p.disputes])

    def _authenticate(self, request: Request) -> None:
        pair = b64encode(f"{self.keys['RAZORPAY_KEY_ID']}:{self.keys['RAZORPAY_KEY_SECRET']}".encode())
        if not same_secret(request.headers["Authorization"], f"Basic {pair.decode()}"):
            raise Refusal("Authentication failed", 401)

    def _once(self, key: str, asked: Json, work: Callable[[], Json]) -> Json:
        if not re.fullmatch(r"[\w-]{10,}", key):
            raise Refusal(
                "The idempotency key must have at least 10 letters, digits, hyphens or underscores."
            )
        if key not in self.razorpay.answers:
            self.razorpay.answers[key] = Answer(asked, 200, work())
        if self.razorpay.answers[key].asked != asked:
            raise Refusal("A different request has been made with this idempotency key.", 409)
        return self.razorpay.answers[key].body

    def _link(self, link_id: str) -> Link:
        if link_id not in self.razorpay.links:
            raise Refusal(NO_SUCH_ID)
        return self.razorpay.link(link_id)

    def _payment(self, payment_id: str) -> tuple[Link, Payment]:
        if found := next((found for found in self.razorpay.payments() if found[1].id == payment_id), None):
            return found
        raise Refusal(NO_SUCH_ID)


def _parameters(request: Request) -> Json:
    with suppress(ValueError):
        if isinstance(body := load_json(request.body), dict):
            return body
    return request.query


def _check_fields(sent: Json, types: Mapping[str, Any]) -> None:
    if wrong := [name for name, value in sent.items() if type(value) is not types.get(name)]:
        raise Refusal(f"These fields are unknown, or of the wrong type: {', '.join(wrong)}.")


def _collection(sent: Json, entities: list[Json]) -> Json:
    count, skip = str(sent.get("count", 10)), str(sent.get("skip", 0))
    if not (count.isdecimal() and skip.isdecimal() and int(count) <= 100):
        raise Refusal("count and skip must be whole numbers, and count no more than 100.")
    items = entities[int(skip) :][: int(count)]
    return {"entity": "collection", "count": len(items), "items": items}

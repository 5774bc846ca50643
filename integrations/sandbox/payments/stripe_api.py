"""As much of Stripe's API as a Checkout payment needs. Its address has no path, so it lies at the root."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from integrations.sandbox.calls import Call
from integrations.sandbox.formats import is_email, is_web_url
from integrations.sandbox.gateway import Gateway
from integrations.sandbox.keys import same_secret
from integrations.sandbox.payments.records import Answer, Json, Link, Payment, Refusal, new_id, now
from integrations.sandbox.payments.stripe import Stripe
from integrations.sandbox.web import Request, Response, Route, json_response

DAY = 24 * 60 * 60
LEAST = {"EUR": 50, "GBP": 30, "INR": 50, "JPY": 50, "USD": 50}
Form = dict[str, str]


@dataclass
class StripeApi:
    stripe: Stripe
    gateway: Gateway
    keys: Mapping[str, str]

    def routes(self) -> list[Route]:
        operations: list[tuple[str, str, Callable[..., Json]]] = [
            ("POST", "checkout/sessions", self.create_session),
            ("GET", "checkout/sessions", self.list_sessions),
            ("GET", "checkout/sessions/([^/]+)", self.get_session),
            ("POST", "checkout/sessions/([^/]+)/expire", self.expire_session),
            ("GET", "payment_intents", self.list_intents),
            ("GET", "payment_intents/([^/]+)", self.get_intent),
            ("POST", "refunds", self.create_refund),
            ("GET", "refunds", self.list_refunds),
            ("GET", "disputes", self.list_disputes),
        ]
        return [Route(method, f"/v1/{path}", partial(self.serve, work)) for method, path, work in operations]

    def serve(self, operation: Callable[..., Json], request: Request, *ids: str) -> Response:
        sent = request.form if request.method == "POST" else request.query
        key = request.headers.get("Idempotency-Key", "") if request.method == "POST" else ""
        asked = {"path": request.path, **sent}

        def answer() -> Response:
            try:
                if not same_secret(
                    request.headers["Authorization"], f"Bearer {self.keys['STRIPE_SECRET_KEY']}"
                ):
                    raise Refusal("Invalid API Key provided.", 401)
                with self.stripe.lock:
                    if first := self._first_answer(key):
                        return _replay(first, asked)
                    reply = operation(sent, *ids)
                    if key:
                        self.stripe.answers[key] = Answer(asked, 200, reply)
                    return json_response(reply)
            except Refusal as refusal:
                return json_response(_error("invalid_request_error", str(refusal)), refusal.status)

        response = self.gateway.serve(
            Call("stripe", f"stripe.{operation.__name__}", request.path, sent), answer
        )
        with self.stripe.lock:
            if response.status == 500 and key and not self._first_answer(key):
                if self.gateway.faults.harsh:  # A 500 leaves it open whether the work was done.
                    with suppress(Refusal):
                        operation(sent, *ids)
                self.stripe.answers[key] = Answer(asked, 500, _error("api_error", "Something went wrong."))
        return response

    def create_session(self, sent: Form) -> Json:
        item = "line_items[0][price_data]"
        if _required(sent, "mode") != "payment" or not is_web_url(_required(sent, "success_url")):
            raise Refusal("A session needs the mode `payment`, and a valid success_url.")
        if "customer_email" in sent and not is_email(sent["customer_email"]):
            raise Refusal("Invalid email address.")
        link = Link(
            new_id("cs_test"),
            reference=sent.get("client_reference_id", ""),
            amount=_integer(sent, f"{item}[unit_amount]") * _integer(sent, "line_items[0][quantity]"),
            currency=_required(sent, f"{item}[currency]").upper(),
            title=_required(sent, f"{item}[product_data][name]"),
            expires_at=_integer(sent, "expires_at") if "expires_at" in sent else now() + DAY,
            return_url=sent["success_url"],
            back_url=sent.get("cancel_url", ""),
            email=sent.get("customer_email", ""),
            notes=_nested(sent, "metadata"),
            payment_notes=_nested(sent, "payment_intent_data[metadata]"),
        )
        if not 30 * 60 <= link.expires_at - now() <= DAY:
            raise Refusal("The `expires_at` timestamp must be from 30 minutes to 24 hours ahead.")
        if not LEAST.get(link.currency, 1) <= link.amount < 10**8:
            raise Refusal("The total amount due is too small or too large.")
        self.stripe.check_amount(link.amount, link.currency)
        self.stripe.links[link.id] = link
        return self.stripe.session_json(link)

    def list_sessions(self, sent: Form) -> Json:
        since = _integer(sent, "created[gte]") if "created[gte]" in sent else 0
        return _page(
            sent, [self.stripe.session_json(x) for x in self.stripe.all_links() if x.created >= since]
        )

    def get_session(self, sent: Form, session_id: str) -> Json:
        expand = "payment_intent" in _nested(sent, "expand").values()
        return self.stripe.session_json(self._session(session_id), expand=expand)

    def expire_session(self, sent: Form, session_id: str) -> Json:
        self.stripe.expire(self._session(session_id).id)
        return self.get_session(sent, session_id)

    def list_intents(self, sent: Form) -> Json:
        return _page(sent, [self.stripe.intent_json(*found) for found in self.stripe.payments()])

    def get_intent(self, sent: Form, intent_id: str) -> Json:
        return self.stripe.intent_json(*self._intent(intent_id))

    def create_refund(self, sent: Form) -> Json:
        link, payment = self._intent(_required(sent, "payment_intent"))
        amount = _integer(sent, "amount") if "amount" in sent else None
        refund = self.stripe.make_refund(link, payment, amount, _nested(sent, "metadata"))
        return self.stripe.refund_json(link, payment, refund)

    def list_refunds(self, sent: Form) -> Json:
        found = self.stripe.payments()
        return _page(sent, [self.stripe.refund_json(x, p, one) for x, p in found for one in p.refunds[::-1]])

    def list_disputes(self, sent: Form) -> Json:
        found = self.stripe.payments()
        return _page(
            sent, [self.stripe.dispute_json(x, p, one) for x, p in found for one in p.disputes[::-1]]
        )

    def _first_answer(self, key: str) -> Answer | None:
        first = self.stripe.answers.get(key)
        return first if first and now() - first.at < DAY else None

    def _session(self, session_id: str) -> Link:
        if session_id not in self.stripe.links:
            raise Refusal(f"No such checkout.session: {session_id}", 404)
        return self.stripe.link(session_id)

    def _intent(self, intent_id: str) -> tuple[Link, Payment]:
        if found := next((found for found in self.stripe.payments() if found[1].id == intent_id), None):
            return found
        raise Refusal(f"No such payment_intent: {intent_id}", 404)


def _replay(first: Answer, asked: Json) -> Response:
    if first.asked != asked:
        words = "An idempotency key can only be used with the parameters that it was first used with."
        return json_response(_error("idempotency_error", words), 400)
    response = json_response(first.body, first.status)
    response.headers["Idempotent-Replayed"] = "true"
    return response


def _error(kind: str, words: str) -> Json:
    return {"error": {"type": kind, "message": words}}


def _required(sent: Form, name: str) -> str:
    if not sent.get(name):
        raise Refusal(f"Missing required param: {name}.")
    return sent[name]


def _integer(sent: Form, name: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", _required(sent, name)):
        raise Refusal(f"Invalid integer: {name}.")
    return int(sent[name])


def _nested(sent: Form, name: str) -> Json:
    return {key[len(name) + 1 : -1]: value for key, value in sent.items() if key.startswith(f"{name}[")}


def _page(sent: Form, objects: list[Json]) -> Json:
    if intent := sent.get("payment_intent"):
        objects = [one for one in objects if one.get("payment_intent") == intent]
    ids = [one["id"] for one in objects]
    start = ids.index(sent["starting_after"]) + 1 if sent.get("starting_after") in ids else 0
    end = start + min(_integer(sent, "limit") if "limit" in sent else 10, 100)
    return {"object": "list", "data": objects[start:end], "has_more": end < len(objects)}

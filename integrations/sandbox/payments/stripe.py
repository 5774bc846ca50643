"""Stripe's objects and events."""

from integrations.sandbox.payments.provider import WHOLE, Provider
from integrations.sandbox.payments.records import Dispute, Json, Link, Payment, Refund, Refusal, new_id, now

SESSION_STATUSES = {"open": "open", "used": "complete", "expired": "expired", "cancelled": "expired"}
INTENT_STATUSES = {"pending": "processing", "paid": "succeeded", "failed": "requires_payment_method"}
REFUND_STATUSES = {"pending": "pending", "done": "succeeded", "failed": "failed"}
DISPUTE_STATUSES = {"open": "needs_response", "won": "won", "lost": "lost"}
INQUIRY_STATUSES = {"open": "warning_needs_response", "won": "warning_closed", "lost": "lost"}


class Stripe(Provider):
    name = "stripe"
    whole_currencies = (*WHOLE, "MGA")
    payment_prefix, refund_prefix, dispute_prefix = "pi", "re", "du"

    def check_amount(self, amount: int, currency: str) -> None:
        super().check_amount(amount, currency)
        if currency == "ISK" and amount % 100:
            raise Refusal("An amount in ISK must end in 00.")

    def return_url(self, link: Link) -> str:
        return link.return_url.replace("{CHECKOUT_SESSION_ID}", link.id)

    def session_json(self, link: Link, *, expand: bool = False) -> Json:
        payment = link.payments[-1] if link.payments else None
        return {
            "id": link.id,
            "object": "checkout.session",
            "mode": "payment",
            "livemode": False,
            "status": SESSION_STATUSES[link.status],
            "payment_status": "paid" if link.received else "unpaid",
            "payment_intent": payment and (self.intent_json(link, payment) if expand else payment.id),
            "url": self.page_of(link) if link.status == "open" else None,
            "amount_subtotal": link.amount,
            "amount_total": payment.amount if payment else link.amount,
            "currency": link.currency.lower(),
            "client_reference_id": link.reference or None,
            "customer_email": link.email or None,
            "customer_details": payment and {"email": link.email or "payer@example.org", "name": "A. Payer"},
            "metadata": link.notes,
            "created": link.created,
            "expires_at": link.expires_at,
        }

    def intent_json(self, link: Link, payment: Payment) -> Json:
        return {
            "id": payment.id,
            "object": "payment_intent",
            "status": INTENT_STATUSES[payment.status],
            "amount": payment.amount,
            "amount_received": payment.amount if payment.status == "paid" else 0,
            "currency": link.currency.lower(),
            "metadata": link.payment_notes,
            "created": payment.created,
        }

    def refund_json(self, link: Link, payment: Payment, refund: Refund) -> Json:
        own = {"id": refund.id, "object": "refund", "amount": refund.amount, "metadata": refund.notes}
        return _about(link, payment) | own | {"status": REFUND_STATUSES[refund.status]}

    def dispute_json(self, link: Link, payment: Payment, dispute: Dispute) -> Json:
        status = (INQUIRY_STATUSES if dispute.is_inquiry else DISPUTE_STATUSES)[dispute.status]
        return _about(link, payment) | {"id": dispute.id, "object": "dispute", "status": status}

    def _take(self, link: Link, payment: Payment) -> Payment:
        link.payments, link.status = [payment], "used"  # A session has one intent, however many tries.
        self._announce(link, "checkout.session.completed", self.session_json(link))
        return payment

    def _settled(self, link: Link, payment: Payment) -> None:
        outcome = "succeeded" if payment.status == "paid" else "failed"
        self._announce(link, f"checkout.session.async_payment_{outcome}", self.session_json(link))

    def _closed(self, link: Link) -> None:
        self._announce(link, "checkout.session.expired", self.session_json(link))

    def _refunded(self, link: Link, payment: Payment, refund: Refund, *, is_new: bool) -> None:
        change = "created" if is_new else "failed" if refund.status == "failed" else "updated"
        self._announce(link, f"refund.{change}", self.refund_json(link, payment, refund))
        if is_new:
            charge = _about(link, payment) | {
                "id": f"ch_{payment.id[3:]}",
                "object": "charge",
                "amount_refunded": payment.refunded,
                "refunded": payment.refunded == payment.amount,
                "metadata": link.payment_notes,
                "payment_method_details": {"type": "card", "card": {"brand": "visa", "last4": "4242"}},
            }
            self._announce(link, "charge.refunded", charge)

    def _disputed(self, link: Link, payment: Payment, dispute: Dispute) -> None:
        change = "created" if dispute.status == "open" else "closed"
        self._announce(link, f"charge.dispute.{change}", self.dispute_json(link, payment, dispute))

    def _announce(self, link: Link, kind: str, subject: Json) -> None:
        event = {"id": new_id("evt"), "object": "event", "type": kind, "created": now(), "livemode": False}
        self._send(link, event | {"data": {"object": subject}})


def _about(link: Link, payment: Payment) -> Json:
    return {"payment_intent": payment.id, "amount": payment.amount, "currency": link.currency.lower()}

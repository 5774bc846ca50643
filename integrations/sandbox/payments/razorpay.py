"""Razorpay's entities and events."""

from urllib.parse import urlencode

from integrations.sandbox.payments.provider import WHOLE, Provider
from integrations.sandbox.payments.records import Dispute, Json, Link, Payment, Refund, new_id, now

LINK_STATUSES = {"open": "created", "used": "paid", "expired": "expired", "cancelled": "cancelled"}
PAYMENT_STATUSES = {"pending": "authorized", "paid": "captured", "failed": "failed"}
REFUND_STATUSES = {"pending": "pending", "done": "processed", "failed": "failed"}


class Razorpay(Provider):
    name = "razorpay"
    whole_currencies = (*WHOLE, "ISK")
    payment_prefix, refund_prefix, dispute_prefix = "pay", "rfnd", "disp"

    def pay_again(self, name: object) -> Payment:
        """A bank confirms an earlier try, although the link has since been paid or closed."""
        with self.lock:
            link = self.link(name)
            return self._take(link, Payment(new_id(self.payment_prefix), link.amount, "paid"))

    def cancel(self, name: object) -> None:
        with self._open(name) as link:
            link.status = "cancelled"
            self._closed(link)

    def return_url(self, link: Link) -> str:
        query = {
            "razorpay_payment_id": link.payments[-1].id,
            "razorpay_payment_link_id": link.id,
            "razorpay_payment_link_reference_id": link.reference,
            "razorpay_payment_link_status": LINK_STATUSES[link.status],
        }
        return link.return_url and link.return_url + ("&" if "?" in link.return_url else "?") + urlencode(
            query
        )

    def link_json(self, link: Link) -> Json:
        counted = link.received[:1] if link.status == "used" else []
        return {
            "id": link.id,
            "status": LINK_STATUSES[link.status],
            "short_url": self.page_of(link),
            "reference_id": link.reference,
            "amount": link.amount,
            "amount_paid": sum(payment.amount for payment in counted),
            "currency": link.currency,
            "description": link.title,
            "customer": {"email": link.email} if link.email else [],
            "notes": link.notes or None,
            "payments": [{"payment_id": p.id, "amount": p.amount, "status": "captured"} for p in counted]
            or None,
            "created_at": link.created,
            "expire_by": link.expires_at,
        } | ({"order_id": order_id(link)} if link.payments else {})

    def payment_json(self, link: Link, payment: Payment) -> Json:
        return {
            "id": payment.id,
            "entity": "payment",
            "order_id": order_id(link),
            "status": "refunded" if payment.refunded == payment.amount else PAYMENT_STATUSES[payment.status],
            "captured": payment.status == "paid",
            "amount": payment.amount,
            "amount_refunded": payment.refunded,
            "currency": link.currency,
            "email": link.email or "payer@example.org",
            "card": {"network": "Visa", "last4": "4242"},
            "notes": link.notes or [],
            "created_at": payment.created,
        }

    def refund_json(self, link: Link, payment: Payment, refund: Refund) -> Json:
        own = {"id": refund.id, "entity": "refund", "amount": refund.amount, "notes": refund.notes or []}
        return _about(link, payment) | own | {"status": REFUND_STATUSES[refund.status]}

    def dispute_json(self, link: Link, payment: Payment, dispute: Dispute) -> Json:
        own = {"id": dispute.id, "entity": "dispute", "status": dispute.status}
        return _about(link, payment) | own | {"phase": "retrieval" if dispute.is_inquiry else "chargeback"}

    def _take(self, link: Link, payment: Payment) -> Payment:
        link.payments.append(payment)
        self._settled(link, payment)
        return payment

    def _settled(self, link: Link, payment: Payment) -> None:
        """The link stays open until money has been captured."""
        entity = self.payment_json(link, payment)
        self._announce(link, f"payment.{PAYMENT_STATUSES[payment.status]}", payment=entity)
        if payment.status == "paid" and link.status == "open":
            link.status = "used"
            self._announce(link, "payment_link.paid", payment_link=self.link_json(link), payment=entity)

    def _closed(self, link: Link) -> None:
        self._announce(link, f"payment_link.{link.status}", payment_link=self.link_json(link))

    def _refunded(self, link: Link, payment: Payment, refund: Refund, *, is_new: bool) -> None:
        about = {
            "refund": self.refund_json(link, payment, refund),
            "payment": self.payment_json(link, payment),
        }
        if is_new:
            self._announce(link, "refund.created", **about)
        if refund.status != "pending":
            self._announce(link, f"refund.{REFUND_STATUSES[refund.status]}", **about)

    def _disputed(self, link: Link, payment: Payment, dispute: Dispute) -> None:
        kind = f"payment.dispute.{'created' if dispute.status == 'open' else dispute.status}"
        entity = self.dispute_json(link, payment, dispute)
        self._announce(link, kind, payment=self.payment_json(link, payment), dispute=entity)

    def _announce(self, link: Link, kind: str, **entities: Json) -> None:
        event = {"entity": "event", "event": kind, "contains": list(entities), "created_at": now()}
        self._send(link, event | {"payload": {name: {"entity": one} for name, one in entities.items()}})


def order_id(link: Link) -> str:
    return link.id.replace("plink_", "order_")


def _about(link: Link, payment: Payment) -> Json:
    return {"payment_id": payment.id, "amount": payment.amount, "currency": link.currency}

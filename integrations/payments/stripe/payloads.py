"""The few fields of Stripe's objects that we read."""

from typing import Generic, TypeVar

from pydantic import BaseModel

from integrations.payments import interface
from integrations.payments.interface import ORDER_NOTE, REFUND_NOTE, LinkState, RefundState
from integrations.payments.replies import Id, Notes, PageUrl

from . import AMOUNTS

REFUND_STATES = {"succeeded": RefundState.DONE, "failed": RefundState.FAILED, "canceled": RefundState.FAILED}
DISPUTE_STATES = {
    "warning_needs_response": interface.Dispute.WARNING,
    "warning_under_review": interface.Dispute.WARNING,
    "warning_closed": interface.Dispute.WON,
    "won": interface.Dispute.WON,
    "lost": interface.Dispute.LOST,
}


class Object(BaseModel):
    id: Id


T = TypeVar("T", bound=Object)


class Page(BaseModel, Generic[T]):
    data: list[T]
    has_more: bool


class Intent(Object):
    status: str
    amount_received: int
    currency: str


class Session(Object):
    url: PageUrl | None = None
    status: str
    payment_status: str
    payment_intent: Intent | Id | None = None
    metadata: Notes = {}

    @property
    def reference(self) -> str:
        return str(self.metadata.get(ORDER_NOTE, ""))

    @property
    def intent(self) -> Intent | None:
        return self.payment_intent if isinstance(self.payment_intent, Intent) else None

    @property
    def state(self) -> LinkState:
        if self.status != "complete":
            return LinkState.CLOSED if self.status == "expired" else LinkState.OPEN
        if self.payment_status in ("paid", "no_payment_required"):
            return LinkState.PAID
        # A session whose delayed payment has failed looks like one that waits. Only its intent tells.
        has_failed = self.intent and self.intent.status in ("requires_payment_method", "canceled")
        return LinkState.FAILED if has_failed else LinkState.PENDING


class Refund(Object):
    amount: int
    currency: str
    status: str | None = None
    metadata: Notes = {}

    def ours(self) -> interface.Refund:
        return interface.Refund(
            self.id,
            AMOUNTS.from_wire(self.amount, self.currency),
            REFUND_STATES.get(self.status or "", RefundState.PENDING),
            str(self.metadata.get(REFUND_NOTE, "")),
        )


class Dispute(Object):
    status: str

    def ours(self) -> interface.Dispute:
        return DISPUTE_STATES.get(self.status, interface.Dispute.OPEN)

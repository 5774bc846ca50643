"""The few fields of Razorpay's entities that we read."""

from typing import Generic, TypeVar

from pydantic import BaseModel

from integrations.payments import interface
from integrations.payments.interface import REFUND_NOTE, RefundState
from integrations.payments.replies import Id, Notes, PageUrl

from . import AMOUNTS

REFUND_STATES = {"processed": RefundState.DONE, "failed": RefundState.FAILED}
DISPUTE_STATES = {
    "won": interface.Dispute.WON,
    "closed": interface.Dispute.WON,
    "lost": interface.Dispute.LOST,
}


class Entity(BaseModel):
    id: Id


T = TypeVar("T", bound=Entity)


class Collection(BaseModel, Generic[T]):
    items: list[T]


class LinkPayment(BaseModel):
    payment_id: Id


class Link(Entity):
    short_url: PageUrl
    status: str
    reference_id: str | None = None
    #: Razorpay's own order, which the link has once somebody has tried to pay.
    order_id: str | None = None
    payments: list[LinkPayment] | None = None


class Links(BaseModel):
    payment_links: list[Link]


class Payment(Entity):
    amount: int
    currency: str
    status: str
    #: A payment that was only authorised, and then lapsed, is also called "refunded".
    captured: bool
    created_at: int


class Refund(Entity):
    amount: int
    currency: str
    status: str
    notes: Notes = {}

    def ours(self) -> interface.Refund:
        return interface.Refund(
            self.id,
            AMOUNTS.from_wire(self.amount, self.currency),
            REFUND_STATES.get(self.status, RefundState.PENDING),
            str(self.notes.get(REFUND_NOTE, "")),
        )


class Dispute(Entity):
    payment_id: str
    status: str
    phase: str = ""

    def ours(self) -> interface.Dispute:
        is_question = self.phase in ("fraud", "retrieval")
        undecided = interface.Dispute.WARNING if is_question else interface.Dispute.OPEN
        return DISPUTE_STATES.get(self.status, undecided)

"""What the portal asks of a payment provider, and the answers that it gets."""

import hashlib
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from .errors import Refused
from .money import Money

#: The names under which a provider keeps our references. The account may serve other shops too.
ORDER_NOTE, REFUND_NOTE = "portal_order", "portal_refund"
REFERENCE = re.compile(r"[A-Za-z0-9_-]{1,40}")


@dataclass(frozen=True)
class Purchase:
    """Store it with the order: each try at one reference must send the same values."""

    reference: str
    price: Money
    title: str
    #: Where the payer is sent afterwards, whether or not they paid.
    return_url: str
    #: From 30 minutes to 24 hours after the call that succeeds, so leave room for retries.
    expires_at: datetime
    email: str = ""

    def __post_init__(self) -> None:
        if not REFERENCE.fullmatch(self.reference):
            raise ValueError("A reference is 1 to 40 letters, digits, hyphens and underscores.")


@dataclass(frozen=True)
class Link:
    id: str
    #: It may be empty once the link is no longer open.
    url: str


class LinkState(StrEnum):
    OPEN = "open"
    #: The payer has done their part, and the money may take days.
    PENDING = "pending"
    PAID = "paid"
    #: The delayed payment failed, and the link cannot be used again.
    FAILED = "failed"
    #: Expired or cancelled.
    CLOSED = "closed"


class RefundState(StrEnum):
    PENDING = "pending"
    DONE = "done"
    FAILED = "failed"


class Dispute(StrEnum):
    """From the mildest to the gravest."""

    NONE = "none"
    #: Or closed without loss.
    WON = "won"
    #: The bank has asked a question, and taken nothing.
    WARNING = "warning"
    #: Also any status that we do not know, so that a person looks at it.
    OPEN = "open"
    LOST = "lost"

    @classmethod
    def gravest(cls, disputes: Iterable["Dispute"]) -> "Dispute":
        return max(disputes, key=list(cls).index, default=cls.NONE)


@dataclass(frozen=True)
class Refund:
    id: str
    amount: Money
    state: RefundState
    #: What `Provider.refund` was given. It is empty for a refund made at the provider.
    key: str = ""


@dataclass(frozen=True)
class Payment:
    """Money that was received."""

    id: str
    amount: Money
    refunds: tuple[Refund, ...] = ()
    dispute: Dispute = Dispute.NONE

    @property
    def refunded(self) -> Money:
        """It can fall again: a refund that was done may yet fail."""
        return self._total(RefundState.DONE)

    @property
    def refundable(self) -> Money:
        spoken_for = self._total(RefundState.DONE, RefundState.PENDING)
        return Money(self.amount.minor - spoken_for.minor, self.amount.currency)

    @property
    def is_wholly_refunded(self) -> bool:
        return self.refunded.minor >= self.amount.minor

    def _total(self, *states: RefundState) -> Money:
        total = sum(refund.amount.minor for refund in self.refunds if refund.state in states)
        return Money(total, self.amount.currency)


@dataclass(frozen=True)
class LinkStanding:
    """The provider's present answer about a link. It stays paid after a refund or a dispute."""

    link_id: str
    reference: str
    state: LinkState
    #: Oldest first. Compare their amounts with the order's: paid does not say how much.
    payments: tuple[Payment, ...] = ()


class Provider(ABC):
    """Each method is safe to repeat and raises `PaymentError`. The caller does the waiting and retrying."""

    @property
    @abstractmethod
    def is_live(self) -> bool:
        """Whether the keys move real money."""

    @abstractmethod
    def check_keys(self) -> None: ...

    @abstractmethod
    def make_link(self, purchase: Purchase) -> Link:
        """The one link for this reference, however many answers were lost on the way."""

    @abstractmethod
    def standing(self, link_id: str) -> LinkStanding: ...

    @abstractmethod
    def link_of(self, payment_id: str) -> str | None:
        """The id of the link through which a payment came, as a refund's event names only the payment."""

    def cancel(self, link_id: str) -> LinkStanding:
        """Close the link if it is open. Read the answer: the payer may have been quicker."""
        try:
            self._close(link_id)
        except Refused:
            if (standing := self.standing(link_id)).state is LinkState.OPEN:
                raise
            return standing
        return self.standing(link_id)

    def refund(self, payment_id: str, key: str, amount: Money | None = None) -> Refund:
        """Refund `amount`, or all that is left, once for each `key`."""
        if not REFERENCE.fullmatch(key):
            raise ValueError("A refund's key is 1 to 40 letters, digits, hyphens and underscores.")
        payment = self._payment(payment_id)
        # A provider forgets its idempotency keys, but not the note on a refund.
        if made := next((refund for refund in payment.refunds if refund.key == key), None):
            return made
        if amount and amount.currency != payment.amount.currency:
            raise Refused(f"The payment was in {payment.amount.currency}, so its refund must be too.")
        if payment.refundable.minor <= 0:
            raise Refused("Nothing of this payment is left to refund.")
        once = hashlib.sha256(f"{payment_id} {key}".encode()).hexdigest()[:32]
        return self._refund(payment_id, amount or payment.refundable, key, once)

    @abstractmethod
    def _close(self, link_id: str) -> None: ...

    @abstractmethod
    def _payment(self, payment_id: str) -> Payment:
        """With its refunds."""

    @abstractmethod
    def _refund(self, payment_id: str, amount: Money, key: str, idempotency_key: str) -> Refund: ...

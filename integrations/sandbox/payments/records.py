"""What a payment provider remembers. Amounts are in the provider's own units."""

import secrets
import time
from dataclasses import dataclass, field
from typing import Any, Literal

Json = dict[str, Any]


class Refusal(Exception):
    def __init__(self, words: str, status: int = 400) -> None:
        super().__init__(words)
        self.status = status


def now() -> int:
    return int(time.time())


def new_id(prefix: str) -> str:
    """Ids sort in the order of their making, even when a test has stopped the clock."""
    return f"{prefix}_{time.monotonic_ns():016x}{secrets.token_hex(4)}"


@dataclass
class Refund:
    id: str
    amount: int
    status: Literal["pending", "done", "failed"]
    notes: Json = field(default_factory=dict)


@dataclass
class Dispute:
    id: str
    status: Literal["open", "won", "lost"] = "open"
    is_inquiry: bool = False


@dataclass
class Payment:
    id: str
    amount: int
    status: Literal["pending", "paid", "failed"]
    created: int = field(default_factory=now)
    refunds: list[Refund] = field(default_factory=list)
    disputes: list[Dispute] = field(default_factory=list)

    @property
    def refunded(self) -> int:
        return sum(refund.amount for refund in self.refunds if refund.status != "failed")

    @property
    def kept(self) -> int:
        is_lost = any(dispute.status == "lost" for dispute in self.disputes)
        return self.amount - self.refunded if self.status == "paid" and not is_lost else 0


@dataclass
class Link:
    id: str
    reference: str
    amount: int
    currency: str
    title: str
    expires_at: int
    return_url: str = ""
    back_url: str = ""
    email: str = ""
    notes: Json = field(default_factory=dict)
    payment_notes: Json = field(default_factory=dict)
    status: Literal["open", "used", "expired", "cancelled"] = "open"
    created: int = field(default_factory=now)
    payments: list[Payment] = field(default_factory=list)

    @property
    def received(self) -> list[Payment]:
        return [payment for payment in self.payments if payment.status == "paid"]

    @property
    def is_waiting(self) -> bool:
        return any(payment.status == "pending" for payment in self.payments)

    @property
    def kept(self) -> int:
        """What the seller has after refunds and lost disputes."""
        return sum(payment.kept for payment in self.payments)


@dataclass
class Answer:
    """The first answer under an idempotency key."""

    asked: Json
    status: int
    body: Json
    at: int = field(default_factory=now)


@dataclass
class ProviderState:
    links: dict[str, Link] = field(default_factory=dict)
    answers: dict[str, Answer] = field(default_factory=dict)
    webhook_url: str = ""
    #: New refunds stay pending until `settle_refund`.
    slow_refunds: bool = False

"""A record of what the vendors were asked."""

import time
from dataclasses import dataclass, field
from typing import Any

CALLS_KEPT = 100_000

OPERATIONS = {
    "mettl": (
        *("2.1", "2.2", "2.3", "3.1", "3.2", "4.1", "4.2", "4.3", "4.4", "4.5", "4.6", "4.7"),
        *("5.1", "5.2", "6.1.2", "6.2", "6.3", "6.4", "7", "pdf"),
    ),
    "examunit": (
        *("create_exam", "get_exam", "update_exam", "delete_exam", "send_emails"),
        *("create_candidate", "get_candidate", "update_candidate", "delete_candidate", "finish", "logout"),
    ),
    "stripe": (
        *("stripe.create_session", "stripe.get_session", "stripe.list_sessions", "stripe.expire_session"),
        *("stripe.get_intent", "stripe.list_intents"),
        *("stripe.create_refund", "stripe.list_refunds", "stripe.list_disputes"),
    ),
    "razorpay": (
        *("razorpay.create_link", "razorpay.get_link", "razorpay.list_links", "razorpay.cancel_link"),
        *("razorpay.get_payment", "razorpay.list_payments"),
        *("razorpay.create_refund", "razorpay.list_refunds", "razorpay.list_disputes"),
    ),
}


@dataclass(frozen=True, slots=True)
class Call:
    vendor: str
    operation: str
    path: str
    params: dict[str, Any]
    at: float = field(default_factory=time.time)


class CallLog(list[Call]):
    def record(self, call: Call) -> None:
        self.append(call)
        del self[:-CALLS_KEPT]

    def count(self, operation: object) -> int:
        return sum(call.operation == operation for call in self.copy())

"""Hosted payment pages behind one interface.

It may import `wire`, and nothing of Django. Importing it loads neither provider's client.
"""

from .errors import BadAmount, Denied, Missing, PaymentError, RateLimited, Refused, Unavailable
from .hints import Hint
from .interface import (
    Dispute,
    Link,
    LinkStanding,
    LinkState,
    Payment,
    Provider,
    Purchase,
    Refund,
    RefundState,
)
from .money import CURRENCIES, Money

__all__ = [
    "CURRENCIES",
    "BadAmount",
    "Denied",
    "Dispute",
    "Hint",
    "Link",
    "LinkStanding",
    "LinkState",
    "Missing",
    "Money",
    "Payment",
    "PaymentError",
    "Provider",
    "Purchase",
    "RateLimited",
    "Refund",
    "RefundState",
    "Refused",
    "Unavailable",
]

"""Prices, orders, and what became of their money.

It may import the apps below `orders`, and nothing else of this one.
"""

from .money import Entry, Payment, Repayment
from .order import PAYABLE, Method, Order, State
from .price import Price

__all__ = ["PAYABLE", "Entry", "Method", "Order", "Payment", "Price", "Repayment", "State"]

"""Prices, orders, and what became of their money."""

from .money import Entry, Payment, Repayment
from .order import PAYABLE, Method, Order, State
from .price import Price

__all__ = ["PAYABLE", "Entry", "Method", "Order", "Payment", "Price", "Repayment", "State"]

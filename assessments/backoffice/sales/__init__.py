"""Prices, orders, refunds and takings."""

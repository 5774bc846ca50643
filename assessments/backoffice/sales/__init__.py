"""Prices, orders, refunds and takings.

It may import the back office's other folders, and the apps below it.
"""

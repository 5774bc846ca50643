"""Prices, checkout and refunds.

It may import `attempts` and the apps below it. Only `sync` calls a payment provider.
"""

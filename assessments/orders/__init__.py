"""Prices, checkout and refunds.

It may import `certificates` and the apps below it. Only `sync` calls a payment provider.
"""

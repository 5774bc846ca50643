"""Giving and withdrawing access: entitlements, plans, vouchers and the shop's tokens.

It may import the back office's other folders, and the apps below it.
"""

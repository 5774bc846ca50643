"""Helping one person: their page, small repairs, and moving an order, an address or a whole account.

It may import the back office's other folders, and the apps below it.
"""

"""Copying one database into another, of the same kind or not.

It may import anything.
"""

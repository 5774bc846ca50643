"""Cohorts: how far their people have come, acts on many of them at once, and their sponsors.

It may import `orders` and the apps below it.
"""

"""Exports and statistics. Nothing here changes anything.

It may import the back office's other folders, and the apps below it.
"""

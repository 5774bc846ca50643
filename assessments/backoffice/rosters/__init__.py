"""Importing a roster, from its upload to its mail. `entitlements.rosters` reads the file.

It may import the back office's other folders, and the apps below it.
"""

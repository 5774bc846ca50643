"""Reminders, and messages to many.

It may import `attempts` and the apps below it.
"""

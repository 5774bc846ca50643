"""Exam day: registering people in advance, their readiness, and the live board.

It may import the back office's other folders, and the apps below it.
"""

"""Looking into an attempt, reviewing it and deciding on it.

It may import the back office's other folders, and the apps below it.
"""

"""What changes an attempt, under its student's lock. It calls no vendor, and owes work instead.

It may import `work`, `rules` and the models, and not `sync`.
"""

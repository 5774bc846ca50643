"""The worker's dealings with the vendors: telling them of an attempt, and applying what they answer.

It may import `acts`, `rules` and the models.
"""

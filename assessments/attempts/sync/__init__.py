"""The worker's dealings with the vendors: telling them of an attempt, and applying what they answer.

It may import `acts`, `work`, `rules` and the models.
"""

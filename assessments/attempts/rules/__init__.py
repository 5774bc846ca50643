"""Questions that change nothing: who may start, how often, and what may be seen.

It may import the models, and none of `work`, `acts` and `sync`.
"""

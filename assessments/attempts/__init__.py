"""Attempts: register, launch, follow, grade, review, release and retake.

Inside it, imports point from `sync` to `acts` to `rules` to `models`.
It may import `entitlements`, `proctoring` and `catalog`.
"""

"""Attempts: register, launch, follow, grade, review, release and retake.

Inside it, imports point from `downloads` to `sync`, `acts`, `work`, `rules` and `models`, in that order. It
may import `bookings`, `entitlements`, `proctoring` and `catalog`.
"""

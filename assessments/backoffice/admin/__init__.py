from . import (
    assessments,
    attempts,
    entitlements,
    erasures,
    offerings,
    plumbing,
    reviews,
    rosters,
    schedules,
    shop,
)

__all__ = [
    "assessments",
    "attempts",
    "entitlements",
    "erasures",
    "offerings",
    "plumbing",
    "reviews",
    "rosters",
    "schedules",
    "shop",
]

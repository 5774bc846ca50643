"""Places on runs, and the waiting list.

It may import `entitlements` and `catalog`. Who may book, and what a booking does to an attempt, is in
`attempts`.
"""

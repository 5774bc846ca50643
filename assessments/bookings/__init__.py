"""Places on runs, and the waiting list.

It may import the apps below it. Who may book, and what a booking does to an attempt, is in
`attempts`.
"""

"""Webhooks: verify, store, answer; then process. It knows no domain: apps register their handlers.

It may import the vendors' packages, `providers`, `outbox` and `database`.
"""

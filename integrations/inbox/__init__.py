"""Webhooks: verify, store, answer; then process. It knows no domain: apps register their handlers."""

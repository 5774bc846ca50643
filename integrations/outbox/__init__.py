"""The calls and mail that we owe, and their retries. It knows no domain: apps declare their `Work`.

It knows no app: each declares its own kinds of work.
"""

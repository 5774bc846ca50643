"""The calls and mail that we owe, and their retries. It knows no domain: apps declare their `Work`.

It may import `database`, and the vendors' packages for their errors.
"""

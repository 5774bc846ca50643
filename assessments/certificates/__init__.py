"""Certificates for a pass.

It may import `notices`, `attempts` and the apps below them.
"""

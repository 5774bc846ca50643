"""A person's own data: its download and its erasure.

It may import the back office's other folders, and the apps below it.
"""

"""Mettl, after version 1.19 of its API document and what its v2 service sends.

Of the portal's code it may import only the sandbox's.
"""

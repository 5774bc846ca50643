"""The demo: the real portal on loopback, with the sandbox as both vendors.

It may import anything. Only the command line and the `demo` command import it.
"""

"""The demo: the real portal on loopback, with the sandbox as both vendors."""

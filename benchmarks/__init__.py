"""Benchmarks and the fault drill. They run the real processes, on loopback, against the sandbox."""

"""Rosters: `tables` reads the file, `rows` understands it, and `importing` compares and writes."""

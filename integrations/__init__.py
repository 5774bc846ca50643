"""How the vendors talk."""

"""Each app's `handlers` module is imported at start-up, and names the modules that handle its work."""

from . import mail

__all__ = ["mail"]

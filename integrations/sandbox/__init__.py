"""The vendors, simulated over real HTTP from their documents.

It imports none of our clients, so that it cannot share their mistakes.
"""

from integrations.sandbox.lifecycle import Sandbox

__all__ = ["Sandbox"]

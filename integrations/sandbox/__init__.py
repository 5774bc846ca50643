"""The vendors, simulated over real HTTP from their documents. It shares no code with our clients."""

from integrations.sandbox.lifecycle import Sandbox

__all__ = ["Sandbox"]

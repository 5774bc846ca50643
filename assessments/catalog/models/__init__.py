"""Mettl's objects as mirrored, the offerings, and their runs.

It may import the catalog's wording, and `integrations`.
"""

from .listed import Visibility
from .mirrored import Assessment, Schedule
from .offering import Offering
from .run import Run

__all__ = ["Assessment", "Offering", "Run", "Schedule", "Visibility"]

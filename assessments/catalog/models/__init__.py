from .listed import Visibility
from .mirrored import Assessment, Schedule
from .offering import Offering
from .run import Run

__all__ = ["Assessment", "Offering", "Run", "Schedule", "Visibility"]

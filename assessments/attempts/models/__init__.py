"""What is stored of an attempt. It imports nothing else of this app."""

from .attempt import LIVE, MOVES, NOT_BEGUN, OVER, Attempt, Clearance, Hold, Problem, Seat, State
from .holding import Holding
from .records import Appeal, Entry, Reminder
from .result import Result
from .setback import Setback

__all__ = [
    "LIVE",
    "MOVES",
    "NOT_BEGUN",
    "OVER",
    "Appeal",
    "Attempt",
    "Clearance",
    "Entry",
    "Hold",
    "Holding",
    "Problem",
    "Reminder",
    "Result",
    "Seat",
    "Setback",
    "State",
]

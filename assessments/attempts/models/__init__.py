from .attempt import LIVE, MOVES, NOT_BEGUN, OVER, Attempt, Clearance, Hold, Seat, State
from .records import Appeal, Entry, Reminder
from .result import Result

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
    "Reminder",
    "Result",
    "Seat",
    "State",
]

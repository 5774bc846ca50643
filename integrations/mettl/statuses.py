"""Mettl's words for where a sitting stands. It has more than it documents."""

import re
from enum import StrEnum

TO_BE_TAKEN, IN_PROGRESS, COMPLETED = "ToBeTaken", "InProgress", "Completed"


class Obstacle(StrEnum):
    """Why a sitting that is not completed cannot simply go on."""

    REVOKED = "revoked"
    ARCHIVED = "archived"
    EXPIRED = "expired"
    AWAITING_RESUME = "awaiting_resume"
    BLOCKED = "blocked"
    DISCONNECTED = "disconnected"
    UNKNOWN = "unknown"


#: The first that is found wins.
_SIGNS = {
    "revoked": Obstacle.REVOKED,
    "archive": Obstacle.ARCHIVED,
    "access ?expired|not started": Obstacle.EXPIRED,
    "awaiting.*resume": Obstacle.AWAITING_RESUME,
    "(?<!un)blocked|stopped": Obstacle.BLOCKED,
    "disconnected": Obstacle.DISCONNECTED,
}


def obstacle_in(status: str, details: str = "") -> Obstacle | None:
    if status in ("", COMPLETED):
        return None
    for sign, obstacle in _SIGNS.items():
        if re.search(sign, f"{status} {details}", re.IGNORECASE):
            return obstacle
    return None if status in (TO_BE_TAKEN, IN_PROGRESS) else Obstacle.UNKNOWN


def obstacle_to_registering(code: str) -> Obstacle | None:
    """A refusal has an error's code, `InValid` for someone uninvited, or the status of their sitting."""
    is_status = re.fullmatch(r"[A-Z][A-Za-z _-]+", code) and code.lower() != "invalid"
    return obstacle_in(code) if is_status else None

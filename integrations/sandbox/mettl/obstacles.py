"""What can keep a candidate from going on. Mettl names these on its support site, with no payload."""

from typing import NamedTuple


class Obstacle(NamedTuple):
    #: Empty where the sitting keeps its own, so that only v2 shows the obstacle.
    status: str
    overall_status: str
    detailed_status: str
    #: What the test's link says. Empty where it still opens.
    refusal: str = ""


OBSTACLES = {
    "revoked": Obstacle("AccessRevoked", "Access Revoked", "Access Revoked", "This link has been withdrawn."),
    "archived": Obstacle("Archive", "Archived", "Archived", "This link has been withdrawn."),
    "access expired": Obstacle("", "Not Started", "Access Expired", "This link has expired."),
    "blocked": Obstacle("", "Blocked", "Blocked by Proctor", "You have been blocked from this test."),
    "awaiting resume": Obstacle("", "Disconnected", "Awaiting Resume Permission", "Wait to be let back in."),
    "disconnected": Obstacle("", "Disconnected", "Disconnected"),
    "unknown": Obstacle("Quarantined", "Quarantined", "Quarantined"),
}

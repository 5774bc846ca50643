"""Who sits the drill, and what each of them will do. All of it follows from the seed."""

from dataclasses import dataclass, field
from enum import StrEnum
from itertools import cycle, islice
from random import Random


class Role(StrEnum):
    FREE = "free"
    PAID = "paid"
    RETAKER = "retaking"
    PROCTORED = "proctored"
    FLAGGED = "flagged"
    DISMISSED = "dismissed"
    REVOKED = "revoked"
    REVOKED_PROCTORED = "revoked under proctoring"


#: Each test's slug, and how it is published.
TESTS = {"free": ["--attempts", "2"], "paid": ["--paid"], "proctored": ["--paid", "--proctored"]}
#: In minor units. Rupees go to Razorpay, and euros to Stripe.
PRICES = {"paid": (49_00, "EUR"), "proctored": (499_50, "INR")}
#: A test next week, which everyone books and nobody sits. One of its two dates has places for this share.
DATED, PLACES = "dated", 0.25
#: Dealt in this order, so that even a small cast has every role.
DECK = [*Role, *[Role.FREE, Role.PAID, Role.PROCTORED] * 3, Role.RETAKER, Role.FREE, Role.FLAGGED]
CLICKS_TWICE = 0.3
ADMIN = "admin@example.org"


@dataclass
class Turn:
    marks: float
    seconds: float
    #: Taken from the sandbox as the sitting ends, because a retake deletes it there.
    pdf: bytes = b""


@dataclass
class Student:
    email: str
    role: Role
    arrives: float
    clicks: int
    sittings: list[Turn]
    #: Here, and not in the operator's shop.
    buys: bool = False
    cookie: str = ""
    #: Their id at ExamUnit, read from the link that the portal sent them to.
    candidate_id: int | None = None
    #: The run that their page last showed as booked.
    date: int | None = None
    #: Why they could not go on, if they could not.
    trouble: str = ""
    #: Where they saw a result that should have been held.
    glimpses: list[str] = field(default_factory=list)

    @property
    def test(self) -> str:
        if self.role in (Role.FREE, Role.RETAKER):
            return "free"
        return "paid" if self.role in (Role.PAID, Role.REVOKED) else "proctored"

    @property
    def is_revoked(self) -> bool:
        return self.role in (Role.REVOKED, Role.REVOKED_PROCTORED)

    @property
    def is_held(self) -> bool:
        return self.is_revoked or self.role in (Role.FLAGGED, Role.DISMISSED)


def deal(size: int, seconds: float, random: Random) -> list[Student]:
    """A cast that arrives evenly over `seconds`."""
    roles = list(islice(cycle(DECK), size))
    random.shuffle(roles)
    students = [
        Student(
            email=f"student{place + 1:04}@example.org",
            role=role,
            arrives=seconds * (place + random.random()) / size,
            clicks=2 if random.random() < CLICKS_TWICE else 1,
            sittings=[
                Turn(marks / 100, random.uniform(1, 5))
                for marks in random.sample(range(101, 1000), 2 if role == Role.RETAKER else 1)
            ],
        )
        for place, role in enumerate(roles)
    ]
    for number, role in enumerate(Role, 1):  # Every other one, so that even a small cast has both ways.
        for student in [student for student in students if student.role == role][number % 2 :: 2]:
            student.buys = student.test in PRICES
    return students

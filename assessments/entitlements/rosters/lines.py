"""A roster's rows as understood, and what becomes of each."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from hashlib import sha256
from typing import Any

from django.utils import timezone

from ..models import Plan
from ..targets import Target
from .choices import Choices
from .packing import Packed


class Outcome(StrEnum):
    NEW = "new"
    CHANGED = "changed"
    UNCHANGED = "unchanged"
    WRONG = "wrong"
    LEFT_OUT = "left out"


class Notice(StrEnum):
    """Why a row that is not wrong deserves a look."""

    DOUBTFUL = "doubtful"
    HAS_IT = "has it"
    REVOKED = "revoked"
    KEPT = "kept"


NOTICES = {
    Notice.DOUBTFUL: "Doubtful, being hidden in the sheet or marked as refunded, absent or the like",
    Notice.HAS_IT: "Already has the test",
    Notice.REVOKED: "Refunded or revoked here",
    Notice.KEPT: "Edited here since a roster or order set the terms",
}


@dataclass(slots=True)
class Line:
    """A row as understood. An empty cell is no term, and leaves an existing entitlement's as it is."""

    number: int
    email: str = ""
    target: Target | None = None
    reference: str = ""
    terms: dict[str, Any] = field(default_factory=dict)
    outcome: Outcome = Outcome.NEW
    remark: str = ""
    is_repeat: bool = False
    notices: tuple[Notice, ...] = ()

    def add_remark(self, remark: str) -> None:
        self.remark = f"{self.remark} {remark}".strip()

    def refuse(self, problem: str) -> None:
        self.outcome = Outcome.WRONG
        self.add_remark(problem)

    def point_out(self, notice: Notice, remark: str) -> None:
        self.notices += () if notice in self.notices else (notice,)
        self.add_remark(remark)

    def doubt(self, remark: str) -> None:
        self.point_out(Notice.DOUBTFUL, remark)

    @property
    def is_doubtful(self) -> bool:
        return Notice.DOUBTFUL in self.notices

    @property
    def is_taken(self) -> bool:
        return self.outcome not in (Outcome.WRONG, Outcome.LEFT_OUT)

    @property
    def identity(self) -> tuple[str, int | None, int | None, str]:
        """Of the entitlement that it grants: address, offering, plan and reference."""
        assert self.target is not None
        ids = (None, self.target.pk) if isinstance(self.target, Plan) else (self.target.pk, None)
        return self.email, *ids, self.reference

    @property
    def details(self) -> str:
        return describe(
            {
                name: value
                for name, value in {**self.terms, "reference": self.reference}.items()
                if value != ""
            }
        )

    @property
    def shown(self) -> list[str]:
        """Its row in a preview."""
        return [str(self.number), self.outcome, self.email, str(self.target or ""), self.details, self.remark]


def describe(terms: dict[str, Any]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {_show(terms[name])}" for name in sorted(terms))


def _show(value: Any) -> str:
    if isinstance(value, datetime):
        return f"{value.astimezone(timezone.get_default_timezone()):%Y-%m-%d %H:%M}"
    return "empty" if value in (None, "") else str(value)


class Lines(Packed[Line]):
    def __init__(self, lines: Iterable[Line] = (), choices: Choices | None = None) -> None:
        self.choices = choices or Choices()
        self.counts = Counter[Outcome]()
        self.notices = Counter[Notice]()
        super().__init__(map(self._counted, lines))

    def _counted(self, line: Line) -> Line:
        self.counts[line.outcome] += 1
        if line.notices:
            self.notices.update(line.notices)
        return line

    @property
    def is_refused(self) -> bool:
        """Whether its wrong rows stop the import."""
        wrong = self.counts[Outcome.WRONG]
        return wrong > 0 and (not self.choices.skip_wrong or wrong == len(self))

    def digest(self) -> str:
        """Differs if a preview would."""
        digest = sha256()
        for line in self:
            digest.update(ascii([*map(str, line.shown), line.target and line.target.pk]).encode())
        return digest.hexdigest()

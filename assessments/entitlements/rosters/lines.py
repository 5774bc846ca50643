"""A roster's rows as understood, and what becomes of each."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any

from django.utils import timezone

from ..grants import Target
from ..models import Plan
from .packing import Packed


class Outcome(StrEnum):
    NEW = "new"
    CHANGED = "changed"
    UNCHANGED = "unchanged"
    WRONG = "wrong"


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

    def refuse(self, problem: str) -> None:
        self.remark = f"{self.remark} {problem}" if self.outcome == Outcome.WRONG else problem
        self.outcome = Outcome.WRONG

    @property
    def identity(self) -> tuple[str, int | None, int | None, str]:
        """Of the entitlement that it grants: address, offering, plan and reference."""
        assert self.target is not None
        ids = (None, self.target.pk) if isinstance(self.target, Plan) else (self.target.pk, None)
        return self.email, *ids, self.reference

    @property
    def details(self) -> str:
        shown = {**self.terms, "reference": self.reference}
        return ", ".join(
            f"{name.replace('_', ' ')} {_show(shown[name])}" for name in sorted(shown) if shown[name] != ""
        )


def _show(value: Any) -> str:
    return f"{timezone.localtime(value):%Y-%m-%d %H:%M}" if isinstance(value, datetime) else str(value)


class Lines(Packed[Line]):
    def __init__(self, lines: Iterable[Line] = ()) -> None:
        self.counts = Counter[Outcome]()
        super().__init__(map(self._counted, lines))

    def _counted(self, line: Line) -> Line:
        self.counts[line.outcome] += 1
        return line

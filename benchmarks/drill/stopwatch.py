"""Timing how long work that was under way at a kill or a crash waits to be taken up again."""

import time
from contextlib import suppress
from dataclasses import dataclass
from uuid import UUID

import psycopg

from .stage import Stage


@dataclass
class Interruption:
    kind: str
    cause: str
    at: float
    resumed_at: float | None = None

    @property
    def seconds(self) -> float:
        return (self.resumed_at or time.monotonic()) - self.at


class Stopwatch:
    """A row does not name its worker, so the survivors' jobs are timed too. Those end at once."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._timed: dict[tuple[int, UUID], Interruption] = {}

    @property
    def interruptions(self) -> list[Interruption]:
        return list(self._timed.values())

    def untimed(self) -> dict[tuple[int, UUID], str]:
        return {claim: kind for claim, kind in self._claims().items() if claim not in self._timed}

    def start(self, cause: str, at: float) -> None:
        for claim, kind in self.untimed().items():
            self._timed[claim] = Interruption(kind, cause, at)

    def look(self) -> None:
        """A job has resumed once it is done, or carries another lease."""
        if waiting := {claim: one for claim, one in self._timed.copy().items() if not one.resumed_at}:
            with suppress(psycopg.OperationalError):  # PostgreSQL is down just now.
                for claim in waiting.keys() - self._claims().keys():
                    waiting[claim].resumed_at = time.monotonic()

    def _claims(self) -> dict[tuple[int, UUID], str]:
        rows = self._stage.query("SELECT id, lease, kind FROM outbox_job WHERE lease IS NOT NULL")
        return {(row.id, row.lease): row.kind for row in rows}

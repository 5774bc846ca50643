"""The portal's attempts, each beside the sitting that it should be."""

import threading
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ..browser import Browser
from ..cast import Student, Turn
from ..running import Day

ATTEMPTS = """
    SELECT a.*, '/attempts/' || a.uuid || '/' AS path, u.email, r.marks, r.max_marks, s.stage
    FROM attempts_attempt a
    JOIN accounts_user u ON u.id = a.user_id
    LEFT JOIN attempts_result r ON r.attempt_id = a.id
    LEFT JOIN proctoring_session s ON s.id = a.session_id
    WHERE a.state <> 'cancelled' ORDER BY a.id
"""


class Evidence:
    def __init__(self, day: Day) -> None:
        self.day, self.stage, self.sandbox = day, day.stage, day.stage.sandbox
        self.attempts: dict[str, list[Any]] = defaultdict(list)
        for attempt in self.stage.query(ATTEMPTS):
            self.attempts[attempt.email].append(attempt)

    def finished(self) -> Iterator[tuple[Student, Turn, Any]]:
        """A sitting that has no attempt is left to `spent_once`."""
        for student in self.day.students:
            for sitting, attempt in zip(student.sittings, self.attempts[student.email], strict=False):
                if sitting.pdf:
                    yield student, sitting, attempt

    def marks_at_mettl(self, student: Student) -> list[float | None]:
        """Of each sitting that began there, the deleted ones first."""
        seat, mettl = (self.stage.access_keys[student.test], student.email), self.sandbox.mettl
        marks = [marks for key, email, marks in mettl.deleted_reports if (key, email) == seat]
        present = mettl.candidate(*seat)
        return marks + ([present.marks] * present.starts if present else [])

    def browser_of(self, student: Student) -> Browser:
        """The faults are over, so it does not try anything twice."""
        time_is_up = threading.Event()
        time_is_up.set()
        return Browser(self.stage.portal.url, student.cookie, time_is_up)

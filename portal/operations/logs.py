"""Keeping an outage to a few lines of the log."""

import logging
import time

QUIET_SECONDS = 60
#: These try again every few seconds while Redis or the database is down, and say so each time.
REPETITIVE = ("celery", "kombu", "portal.operations.beat")


class OnceAMinute(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self._quiet_until: dict[tuple[object, ...], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.name.startswith(REPETITIVE):
            return True
        kind = record.pathname, record.lineno, record.exc_info and record.exc_info[0]
        if time.monotonic() < self._quiet_until.get(kind, 0):
            return False
        self._quiet_until[kind] = time.monotonic() + QUIET_SECONDS
        return True

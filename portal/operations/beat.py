"""Celery's scheduler, in memory because the times that matter are rows, and made to outlast two faults."""

import logging
from typing import Any

from celery import beat

logger = logging.getLogger(__name__)


class Scheduler(beat.Scheduler):
    max_interval = 2

    def tick(self, *args: Any, **kwargs: Any) -> float:
        """After the clock is put back, Celery's own would send nothing until it had caught up."""
        now = self.app.now()
        for entry in self.schedule.values():
            if entry.last_run_at and entry.last_run_at > now:
                entry.last_run_at, self._heap = now, None
        return super().tick(*args, **kwargs)

    def apply_entry(self, entry: beat.ScheduleEntry, producer: Any = None) -> None:
        """Celery's own logs two stacks for each message that the broker does not take."""
        try:
            self.apply_async(entry, producer=producer, advance=False)
        except beat.SchedulingError as error:
            logger.error("Workers cannot be woken. %s", error)

"""Sharing a worker's threads between its queues."""

import threading
import time
from collections.abc import Callable

from django.conf import settings
from django.db import close_old_connections

from .waking import wake

SHIFT_SECONDS = 5
_threads = {queue: threading.Semaphore(count) for queue, count in settings.WORKER_THREADS.items()}


def drain_queue(queue: str, run_next: Callable[[], bool]) -> None:
    """Call `run_next` until it finds nothing, unless the queue's threads are all doing so already."""
    if not _threads[queue].acquire(blocking=False):
        return
    try:
        close_old_connections()
        end = time.monotonic() + SHIFT_SECONDS  # Short shifts let a worker stop when it is told to.
        while (more := run_next()) and time.monotonic() < end:
            pass
    finally:
        _threads[queue].release()
    if more:
        wake(queue)

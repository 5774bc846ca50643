"""Waking workers through the broker.

A message carries no work, so losing one only costs the time until beat's next. A thread sends them:
no request waits for the broker, and a burst of requests shares one message.
"""

import atexit
import logging
import threading
import time
from collections import defaultdict
from functools import partial

from celery import current_app
from django.conf import settings
from django.db import transaction

logger = logging.getLogger(__name__)

EVENTS = "events"
GAP_SECONDS = 0.05
#: A queue that keeps being woken is being drained already. After a burst, its messages are this far apart.
BURST, BUSY_GAP_SECONDS = 6, 0.25
#: A batch of events costs little more than one, and a page that waits for one looks every three seconds.
BUSY_EVENTS_GAP_SECONDS = 1.0
EXPIRY_SECONDS = 30


def task_for(queue: str) -> tuple[str, list[str]]:
    """The task that drains a queue's work, and its arguments."""
    if queue == EVENTS:
        return "integrations.inbox.tasks.drain", []
    return "integrations.outbox.tasks.drain", [str(queue)]


class Waker:
    def __init__(self) -> None:
        self._queues: set[str] = set()
        self._signal = threading.Event()
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None

    def wake(self, queue: str) -> None:
        with self._lock:
            self._queues.add(queue)
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(target=self._run, name="waker", daemon=True)
                self._thread.start()
        self._signal.set()

    def linger(self) -> None:
        """Give a short-lived command's messages a moment to leave."""
        if self._thread:
            self._thread.join(0.2)

    def _run(self) -> None:
        turns: dict[str, float] = defaultdict(float)
        while self._signal.wait():
            now = time.monotonic()
            with self._lock:
                queues = {queue for queue in self._queues if turns[queue] <= now}
                self._queues -= queues
                if not self._queues:
                    self._signal.clear()
            for queue in queues:
                gap = BUSY_EVENTS_GAP_SECONDS if queue == EVENTS else BUSY_GAP_SECONDS
                turns[queue] = max(turns[queue], now - BURST * gap) + gap
                self._send(queue)
            time.sleep(GAP_SECONDS)

    def _send(self, queue: str) -> None:
        name, args = task_for(queue)
        try:
            current_app.send_task(name, args, queue=str(queue), retry=False, expires=EXPIRY_SECONDS)
        except Exception as error:
            logger.debug("No worker was woken for %s: %s", queue, type(error).__name__)


_waker = Waker()
atexit.register(_waker.linger)


def wake(queue: str) -> None:
    """Wake a worker once the present transaction, if there is one, has been committed."""
    if settings.OUTBOX_WAKES_WORKERS:
        transaction.on_commit(partial(_waker.wake, queue))

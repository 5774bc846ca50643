"""Repeating a call for as long as a block runs.

Most blocks end long before the first call is due, and starting a thread would be a good part of their cost.
So one watcher starts a thread for each block that it finds still running. Each has its own, or a call that
waits for a lock would hold up the others.
"""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

logger = logging.getLogger(__name__)

#: How often the watcher looks, and so how late a first call may be.
WATCH_SECONDS = 0.5


class _Watcher:
    def __init__(self) -> None:
        self.reset()
        os.register_at_fork(after_in_child=self.reset)  # A child has neither the thread nor the blocks.

    def reset(self) -> None:
        self.guard, self.is_running = threading.Lock(), False
        self.unattended: set[Callable[[], None]] = set()

    def add(self, repeat: Callable[[], None]) -> None:
        with self.guard:
            if not self.is_running:
                _start(self.watch)
                self.is_running = True
            self.unattended.add(repeat)

    def discard(self, repeat: Callable[[], None]) -> None:
        with self.guard:
            self.unattended.discard(repeat)

    def watch(self) -> None:
        while True:
            time.sleep(WATCH_SECONDS)
            with self.guard:
                for repeat in list(self.unattended):
                    try:
                        _start(repeat)
                    except RuntimeError as error:
                        logger.warning("A thread was not started, and is tried again: %s", error)
                    else:
                        self.unattended.remove(repeat)


def _start(target: Callable[[], None]) -> None:
    threading.Thread(target=target, name="meanwhile", daemon=True).start()


_watcher = _Watcher()


@contextmanager
def meanwhile(call: Callable[[], None], *, every: float) -> Iterator[None]:
    """Make the call in another thread, after each `every` seconds that the block has run."""
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(every):
            call()

    _watcher.add(repeat)
    try:
        yield
    finally:
        done.set()
        _watcher.discard(repeat)

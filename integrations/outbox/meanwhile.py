"""Repeating a call for as long as a block runs.

Most blocks end long before the first call is due, and starting a thread would be a good part of their cost.
So one watcher starts a thread for each block that it finds still running. Each has its own, or a call that
waits for a lock would hold up the others.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: How often the watcher looks, and so how late a first call may be.
WATCH_SECONDS = 0.5

_guard = threading.Lock()
_unattended: dict[threading.Event, Callable[[], None]] = {}
_watcher: threading.Thread | None = None


@contextmanager
def meanwhile(call: Callable[[], None], *, every: float) -> Iterator[None]:
    """Make the call in another thread, after each `every` seconds that the block has run."""
    global _watcher
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(every):
            call()

    with _guard:
        if not (_watcher and _watcher.is_alive()):
            _watcher = _start(_watch)
        _unattended[done] = repeat
    try:
        yield
    finally:
        done.set()
        with _guard:
            _unattended.pop(done, None)


def _watch() -> None:
    while True:
        time.sleep(WATCH_SECONDS)
        with _guard:
            while _unattended:
                _start(_unattended.popitem()[1])


def _start(target: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=target, name="meanwhile", daemon=True)
    thread.start()
    return thread

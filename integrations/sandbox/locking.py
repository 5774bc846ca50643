import threading


class StateLock:
    """Guards both vendors' state. Whoever held it may have changed something, so leaving it says so."""

    def __init__(self) -> None:
        self.mutex = threading.RLock()
        self.changed = threading.Event()

    def __enter__(self) -> None:
        self.mutex.acquire()

    def __exit__(self, *exc_info: object) -> None:
        self.changed.set()
        self.mutex.release()

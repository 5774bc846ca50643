"""The state file, which lets a demo survive a restart."""

import logging
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import TypeAdapter

from integrations.sandbox.deliveries import Delivery
from integrations.sandbox.examunit.records import ExamUnitState
from integrations.sandbox.locking import StateLock
from integrations.sandbox.mettl.records import MettlState
from integrations.sandbox.payments.records import ProviderState

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_SAVES = 0.25


@dataclass
class Snapshot:
    keys: dict[str, str] = field(default_factory=dict)
    mettl: MettlState = field(default_factory=MettlState)
    examunit: ExamUnitState = field(default_factory=ExamUnitState)
    deliveries: list[Delivery] = field(default_factory=list)
    stripe: ProviderState = field(default_factory=ProviderState)
    razorpay: ProviderState = field(default_factory=ProviderState)


SNAPSHOT = TypeAdapter(Snapshot)


def read_snapshot(path: Path) -> Snapshot:
    return SNAPSHOT.validate_json(path.read_bytes()) if path.exists() else Snapshot()


class Autosave:
    """Saves from a thread of its own, so that a burst of calls costs one write."""

    def __init__(self, path: Path, lock: StateLock, snapshot: Callable[[], Snapshot]) -> None:
        self.path = path
        self.lock = lock
        self.snapshot = snapshot
        self._stopping = threading.Event()

    def start(self) -> None:
        self.save()
        self._stopping.clear()
        self._thread = threading.Thread(target=self._watch, name="sandbox-autosave", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        with self.lock:
            self._stopping.set()
        self._thread.join()
        self.save()

    def save(self) -> None:
        with self.lock.mutex:
            self.lock.changed.clear()
            content = SNAPSHOT.dump_json(self.snapshot())
        self.path.parent.mkdir(parents=True, exist_ok=True)
        # A temporary file is readable by its owner alone, which suits one that holds keys.
        with tempfile.NamedTemporaryFile(dir=self.path.parent, prefix=self.path.name, delete=False) as draft:
            draft.write(content)
        Path(draft.name).replace(self.path)

    def _watch(self) -> None:
        while self.lock.changed.wait() and not self._stopping.is_set():
            try:
                self.save()
            except (OSError, ValueError):
                logger.exception("The sandbox could not save %s", self.path)
            if self._stopping.wait(SECONDS_BETWEEN_SAVES):
                return

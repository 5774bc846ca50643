"""What is to go wrong, and how often."""

import re
import threading
from dataclasses import dataclass, field
from random import Random

from integrations.sandbox.calls import OPERATIONS, Call

SILENCE = "silence"
REORDER_SECONDS = 1.0


@dataclass
class Failure:
    operation: str
    how: str | int
    times: int | None
    about: str = ""


@dataclass
class Faults:
    latency: float = 0
    silence_seconds: float = 0
    silence_rate: float = 0
    error_rate: float = 0
    drop_rate: float = 0
    repeat_rate: float = 0
    delay: float = 0
    reorder: bool = False
    #: Where the vendors' documents are silent, play the reading that is harder on a client.
    harsh: bool = False
    failures: list[Failure] = field(default_factory=list)
    random: Random = field(default_factory=Random, repr=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, repr=False)

    def seed(self, seed: int) -> None:
        self.random.seed(seed)

    def clear(self) -> None:
        with self._lock:
            vars(self).update(vars(Faults(random=self.random, _lock=self._lock)))

    def fail(self, operation: str, how: str | int, times: int | None = 1, *, about: str = "") -> None:
        """Fail an operation, or any of a vendor's, with a Mettl code, an HTTP status or "silence".

        With `about`, only those calls fail that hold this text, such as one person's address.
        """
        vendor = next((name for name, known in OPERATIONS.items() if operation in (name, *known)), None)
        if vendor is None:
            raise ValueError(f"No operation is called {operation!r}.")
        is_status = isinstance(how, int) and 200 <= how <= 599
        is_code = vendor == "mettl" and re.fullmatch(r"E\d{3}", str(how))
        if not (is_status or is_code or how == SILENCE):
            raise ValueError(f"{operation!r} cannot fail with {how!r}.")
        if times is None or times > 0:
            with self._lock:
                self.failures.append(Failure(operation, how, times, about))

    def draw(self, call: Call) -> str | int | None:
        """How this call is to fail, if at all."""
        if how := self._use_planned_failure(call):
            return how
        if self.happens(self.silence_rate):
            return SILENCE
        if self.happens(self.error_rate):
            return "E503" if call.vendor == "mettl" and call.operation != "pdf" else 503
        return None

    def happens(self, rate: float) -> bool:
        return rate > 0 and self.random.random() < rate

    def event_delay(self) -> float:
        return self.delay + (self.random.uniform(0, REORDER_SECONDS) if self.reorder else 0)

    def _use_planned_failure(self, call: Call) -> str | int | None:
        with self._lock:
            for failure in self.failures:
                is_meant = not failure.about or failure.about in f"{call.path} {call.params}"
                if failure.operation in (call.operation, call.vendor) and is_meant:
                    if failure.times is not None:
                        failure.times -= 1
                    if failure.times == 0:
                        self.failures.remove(failure)
                    return failure.how
        return None

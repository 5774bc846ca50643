"""What goes wrong. Each round has every fault once, in an order that follows from the seed."""

import os
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from random import Random

import psycopg
import redis

from .stage import VENDOR_TIMEOUT_SECONDS, Stage
from .stopwatch import Stopwatch

ROUND_SECONDS = 25
MAIL_OUTAGE_SECONDS = 6
MAIL_HANG_SECONDS = 22  # Longer than the portal waits for an answer.
VENDOR_FAULTS = {
    "latency": 0.15,
    "drop_rate": 0.05,
    "repeat_rate": 0.15,
    "reorder": True,
    "error_rate": 0.03,
    "silence_rate": 0.03,
    "silence_seconds": VENDOR_TIMEOUT_SECONDS + 1,
}
#: The calls that do harm if they are blindly repeated. In each round, each times out after doing its work.
SILENCED = (
    *("5.2", "6.1.2", "6.4", "create_candidate", "finish"),
    *("stripe.create_session", "stripe.create_refund", "razorpay.create_link", "razorpay.create_refund"),
)


class Chaos:
    def __init__(self, stage: Stage, seed: int, stopwatch: Stopwatch, stop: threading.Event) -> None:
        self.stage, self.stopwatch, self.stop = stage, stopwatch, stop
        self.random = Random(seed)
        self.done: Counter[str] = Counter()
        stage.sandbox.faults.seed(seed)
        vars(stage.sandbox.faults).update(VENDOR_FAULTS)

    def break_processes(self, rounds: int) -> None:
        faults: list[tuple[str, Callable[[], None]]] = [
            ("one worker killed", self._kill_a_worker),
            ("all workers and beat killed", self._kill_all_workers),
            ("one web process killed", lambda: self._kill(self.random.choice(list(self.stage.webs)))),
            ("all web processes killed", lambda: self._kill(*self.stage.webs)),
            ("Redis flushed", self._flush_redis),
            ("Redis killed", self._kill_redis),
            ("PostgreSQL crashed", self._crash_postgres),
        ]
        began, gap = time.monotonic(), ROUND_SECONDS / len(faults)
        for number in range(rounds):
            for operation in SILENCED:
                self.stage.sandbox.faults.fail(operation, "silence")
            for place, (name, fault) in enumerate(self.random.sample(faults, len(faults)), start=1):
                if self.stop.wait(began + number * ROUND_SECONDS + place * gap - time.monotonic()):
                    return
                fault()
                self.done[name] += 1

    def break_mail(self, rounds: int) -> None:
        """An outage lasts until a mail has run into it, and then a little longer."""
        for number in range(rounds):
            if number and self.stop.wait(ROUND_SECONDS - MAIL_OUTAGE_SECONDS):
                return
            self.stage.mailbox.stop()
            deadline = time.monotonic() + (ROUND_SECONDS if number else 4 * ROUND_SECONDS)
            while not self._has_mail_failed() and time.monotonic() < deadline and not self.stop.wait(0.5):
                pass
            self.stop.wait(MAIL_OUTAGE_SECONDS)
            self.stage.mailbox.is_hanging = not number
            self.stage.mailbox.start()
            self.done["mail server stopped"] += 1
            if not number:
                self._hang_mail()

    def _hang_mail(self) -> None:
        """The mails that met the outage are tried again, so one is sure to come."""
        mailbox, deadline = self.stage.mailbox, time.monotonic() + 3 * ROUND_SECONDS
        while not mailbox.kept_waiting and time.monotonic() < deadline and not self.stop.wait(0.5):
            pass
        if mailbox.kept_waiting:
            self.stop.wait(MAIL_HANG_SECONDS)
            self.done["mail server hung"] += 1
        mailbox.is_hanging = False

    def _has_mail_failed(self) -> bool:
        with suppress(psycopg.OperationalError):
            return bool(self.stage.query("SELECT id FROM outbox_job WHERE kind = 'mail' AND tries > 0"))
        return False

    def _kill(self, *names: str) -> None:
        killed_at = time.monotonic()
        for name in names:
            self.stage.portal.kill(name)
        if not self.stage.workers.keys().isdisjoint(names):
            self.stopwatch.start("a worker was killed", killed_at)
        self._stay_down()
        self.stage.start(*names)

    def _kill_a_worker(self) -> None:
        self._kill(self.random.choice(list(self.stage.workers)))

    def _kill_all_workers(self) -> None:
        """They are frozen first, and let go on unless they hold a job, so that the kill is sure to hurt."""
        deadline = time.monotonic() + 3 * ROUND_SECONDS
        while time.monotonic() < deadline and not self.stop.wait(0.1):
            if self.stopwatch.untimed():
                self._signal_workers(signal.SIGSTOP)
                time.sleep(0.2)  # For a commit that was on its way.
                if self.stopwatch.untimed():
                    break
                self._signal_workers(signal.SIGCONT)
        self._kill(*self.stage.workers, "beat")

    def _signal_workers(self, number: signal.Signals) -> None:
        for name in self.stage.workers:
            os.kill(self.stage.portal.processes[name].pid, number)

    def _flush_redis(self) -> None:
        with redis.Redis.from_url(self.stage.redis.url) as client:
            client.flushall()

    def _kill_redis(self) -> None:
        self.stage.redis.stop()
        self._stay_down()
        self.stage.redis.start()

    def _crash_postgres(self) -> None:
        crashed_at = time.monotonic()
        self.stage.postgres.stop()
        self._stay_down()
        self.stage.postgres.start()
        self.stopwatch.start("PostgreSQL crashed", crashed_at)

    def _stay_down(self) -> None:
        time.sleep(self.random.uniform(0.5, 2.5))

"""Queues the vendors' callbacks and webhooks, and posts them in the background."""

import threading
import time
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from typing import Any

import requests

from integrations.sandbox.deliveries import Delivery, is_loopback
from integrations.sandbox.faults import Faults
from integrations.sandbox.keys import new_token

THREADS = 4
POLL_SECONDS = 0.05


class Courier:
    def __init__(self, faults: Faults, secret: str, on_change: Callable[[], None]) -> None:
        self.acknowledged: list[Delivery] = []
        self.dropped: list[Delivery] = []  # Lost on purpose, by `drop_rate`.
        self.refused: list[Delivery] = []  # Addressed to another machine.
        self.failed: list[Delivery] = []  # Sent, never acknowledged, and given up.
        self._faults = faults
        self.secrets = {"examunit": secret}  # By vendor.
        self._on_change = on_change
        self._queue: list[Delivery] = []
        self._in_flight: set[Delivery] = set()
        self._paused = False
        self._wake = threading.Condition()
        self._stopping = threading.Event()

    @property
    def paused(self) -> bool:
        return self._paused

    @paused.setter
    def paused(self, paused: bool) -> None:
        with self._wake:
            self._paused = paused
            self._wake.notify_all()

    @property
    def pending(self) -> int:
        with self._wake:
            return len(self._queue)

    def send(self, vendor: str, url: str, payload: dict[str, Any], candidate_id: int | str) -> None:
        """Events about one candidate, or one payment link, leave in order."""
        secret = self.secrets.get(vendor, "")
        delivery = Delivery(vendor, url, deepcopy(payload), f"{vendor}:{candidate_id}", secret)
        with self._wake:
            if self._faults.happens(self._faults.drop_rate):
                self.dropped.append(delivery)
                return
            self._enqueue(delivery)
            if self._faults.happens(self._faults.repeat_rate):
                self._enqueue(replace(delivery))

    def take(self) -> list[Delivery]:
        """Remove what is queued, for the caller to deliver, in the order that it falls due."""
        with self._wake:
            taken = [delivery for delivery in self._queue if delivery not in self._in_flight]
            self._queue = [delivery for delivery in self._queue if delivery in self._in_flight]
        self._on_change()
        return sorted(taken, key=lambda delivery: delivery.due_at)

    def undelivered(self) -> list[Delivery]:
        with self._wake:
            return self._queue.copy()

    def restore(self, deliveries: list[Delivery]) -> None:
        with self._wake:
            self._queue = [replace(one, secret=self.secrets.get(one.vendor, "")) for one in deliveries]
            self._in_flight.clear()
            self._paused = False
            for outcomes in (self.acknowledged, self.dropped, self.refused, self.failed):
                outcomes.clear()

    def start(self) -> None:
        # Each run has its own signal: a thread of the last one may still be waiting for an answer.
        self._stopping = threading.Event()
        for _ in range(THREADS):
            threading.Thread(
                target=self._work, args=[self._stopping], name="sandbox-courier", daemon=True
            ).start()

    def stop(self) -> None:
        with self._wake:
            self._stopping.set()
            self._wake.notify_all()

    def _enqueue(self, delivery: Delivery) -> None:
        if delay := self._faults.event_delay():
            delivery.due_at = time.time() + delay
        if self._faults.reorder:
            delivery.lane = new_token()
        self._queue.append(delivery)
        self._wake.notify()

    def _work(self, stopping: threading.Event) -> None:
        with requests.Session() as session:
            session.trust_env = False  # A proxy would carry the event off this machine.
            # Mettl tries once, so a kept-alive connection that went stale would lose a callback.
            session.headers["Connection"] = "close"
            while delivery := self._claim(stopping):
                allowed = is_loopback(delivery.url)
                self._settle(delivery, allowed, delivery.post(session) if allowed else None)
                self._on_change()

    def _claim(self, stopping: threading.Event) -> Delivery | None:
        with self._wake:
            while not stopping.is_set():
                busy = bool(self._queue) and not self._paused
                if busy and (delivery := self._next_due()):
                    self._in_flight.add(delivery)
                    delivery.tries += 1
                    return delivery
                self._wake.wait(POLL_SECONDS if busy else None)
        return None

    def _next_due(self) -> Delivery | None:
        now = time.time()
        held_lanes = set()
        for delivery in self._queue:
            if delivery.lane not in held_lanes and delivery.due_at <= now and delivery not in self._in_flight:
                return delivery
            held_lanes.add(delivery.lane)
        return None

    def _settle(self, delivery: Delivery, allowed: bool, status: int | None) -> None:
        with self._wake:
            if delivery not in self._in_flight:  # The sandbox was reset meanwhile.
                return
            self._in_flight.remove(delivery)
            if not allowed:
                self.refused.append(delivery)
            elif status and 200 <= status < 300:
                self.acknowledged.append(delivery)
            elif pause := delivery.pause_before_retry(status):
                delivery.due_at = time.time() + pause
                return
            else:
                self.failed.append(delivery)
            self._queue.remove(delivery)

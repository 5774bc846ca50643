"""Forcing one party to act in the middle of another's work, on a connection of its own."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from unittest import mock

from django.db import connection

from integrations.outbox.models import Job
from tests.world import at_once


def eventually(condition, seconds=3):
    for _ in range(seconds * 100):
        if condition():
            return
        time.sleep(0.01)


def someone_waits_for_a_lock():
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM pg_locks WHERE NOT granted")
        return cursor.fetchone()[0]


@contextmanager
def meanwhile(owner, name, other, *, before=False):
    """At the first call of `owner.name`, run `other` on its own connection until it ends or meets a lock."""
    real, started = getattr(owner, name), []

    def interrupt():
        if not started:
            started.append(None)
            started[0] = future = pool.submit(at_once, other)
            eventually(lambda: future.done() or someone_waits_for_a_lock(), seconds=20)

    def wrapper(*args, **kwargs):
        if before:
            interrupt()
        result = real(*args, **kwargs)
        interrupt()
        return result

    with ThreadPoolExecutor(1) as pool, mock.patch.object(owner, name, wrapper):
        yield
    assert started, f"{name} was never called"
    started[0].result()


def takeover(world):
    """The running job's lease runs out, and another worker takes it."""
    Job.objects.exclude(lease=None).update(lease=None, leased_until=None)
    world.work()


def deliver(world):
    for delivery in world.lose_events():
        world.post(delivery)


def days_pass(world):
    for _ in range(2):
        world.later(days=1)
        world.beat()

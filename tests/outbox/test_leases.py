import threading
import time
from contextlib import suppress
from datetime import timedelta

import pytest

from integrations.outbox import leases
from integrations.outbox import meanwhile as watching
from integrations.outbox.meanwhile import meanwhile
from integrations.outbox.models import Job, Lock
from integrations.outbox.runner import run_all
from integrations.outbox.work import KINDS, Work

PATIENCE = 20


@pytest.fixture(autouse=True)
def short_leases(monkeypatch):
    monkeypatch.setattr(leases, "LEASE", timedelta(seconds=0.2))
    monkeypatch.setattr(watching, "WATCH_SECONDS", 0.02)


def is_renewed(rows):
    """Waits for the lease on these rows to move."""
    first, deadline = rows.get().leased_until, time.monotonic() + PATIENCE
    while rows.get().leased_until == first and time.monotonic() < deadline:
        time.sleep(0.01)
    return rows.get().leased_until != first


def test_a_long_job_keeps_its_lease(committed_world):
    chore, seen = Work("tests.long"), []
    chore.handler(lambda job: seen.extend(is_renewed(Job.objects.filter(pk=job.pk)) for _ in range(2)))
    chore.owe()

    try:
        run_all()
    finally:
        del KINDS["tests.long"]

    assert seen == [True, True]


def test_a_name_that_is_held_for_long_keeps_its_lease(committed_world):
    with leases.exclusive("schedule"):
        assert is_renewed(Lock.objects.filter(name="schedule"))


def test_a_call_that_waits_holds_up_no_other_blocks():
    stuck, let_go, called = threading.Event(), threading.Event(), threading.Event()

    with meanwhile(lambda: (stuck.set(), let_go.wait()), every=0.01):
        try:
            assert stuck.wait(PATIENCE)
            with meanwhile(called.set, every=0.01):
                assert called.wait(PATIENCE)
        finally:
            let_go.set()


def test_the_calls_end_with_the_block_even_if_it_fails():
    callers, called = [], threading.Event()

    def call():
        callers.append(threading.current_thread())
        called.set()

    with suppress(KeyError), meanwhile(call, every=0.01):
        assert called.wait(PATIENCE)
        raise KeyError

    callers[0].join(PATIENCE)
    assert not callers[0].is_alive()

import time

import pytest
from django.db import InterfaceError, OperationalError, connection
from django.db.backends.signals import connection_created
from django.utils import timezone

from integrations.outbox import leases
from integrations.outbox.leases import LEASE, exclusive
from integrations.outbox.meanwhile import WATCH_SECONDS, meanwhile
from integrations.outbox.models import Job, Lock
from integrations.outbox.runner import run_all
from integrations.outbox.work import KINDS, NotYet, Work

PATIENCE = 20


@pytest.fixture
def world(committed_world, monkeypatch):
    """Renewals come at once, since a thread's wait does not follow the world's clock."""

    def hurried(call, *, every):
        assert WATCH_SECONDS + 2 * every < LEASE.total_seconds(), "One renewal may fail."
        return meanwhile(call, every=0.01)

    monkeypatch.setattr(leases, "meanwhile", hurried)
    return committed_world


def outlast(world, rows):
    """Let more than two leases pass, and wait on the way for each to be renewed."""
    for _ in range(3):
        world.clock.shift(LEASE * 0.75)
        whole_again, deadline = timezone.now() + LEASE, time.monotonic() + PATIENCE
        while rows.get().leased_until < whole_again:
            assert time.monotonic() < deadline, "The lease was not renewed."
            time.sleep(0.01)


def test_no_other_worker_takes_a_long_job(world):
    chore, taken_by_others = Work("tests.long"), []

    @chore.handler
    def run(job):
        outlast(world, Job.objects.filter(pk=job.pk))
        chore.handler(lambda job: None)
        taken_by_others.append(run_all())

    chore.owe()
    try:
        run_all()
    finally:
        del KINDS["tests.long"]

    assert taken_by_others == [0]


@pytest.mark.parametrize("error", [OperationalError, InterfaceError])
def test_a_name_stays_held_although_a_renewal_fails(world, error):
    failures = [error("The database is away.")]
    connection.ensure_connection()  # So the next connection is a renewal's.

    def fail_once(**details):
        if failures:
            raise failures.pop()

    connection_created.connect(fail_once)
    try:
        with exclusive("schedule"):
            outlast(world, Lock.objects.filter(name="schedule"))
            with pytest.raises(NotYet), exclusive("schedule", patience=0):
                pass
    finally:
        connection_created.disconnect(fail_once)

    assert not failures

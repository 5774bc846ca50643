import smtplib
from collections import Counter
from datetime import timedelta

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.db import transaction
from django.utils import timezone

from integrations import mettl
from integrations.outbox import mail
from integrations.outbox.leases import LEASE, exclusive
from integrations.outbox.models import Job, Pace
from integrations.outbox.runner import run_all
from integrations.outbox.work import KINDS, GiveUp, NotYet, Work
from integrations.vendors import mettl_client
from tests.world import at_once, mails


@pytest.fixture
def chore():
    yield Work("tests.chore", max_wait=timedelta(seconds=8))
    del KINDS["tests.chore"]


def failing(error):
    def handler(job):
        raise error

    return handler


def test_work_is_owed_only_if_its_transaction_commits(world, chore):
    with transaction.atomic():
        chore.owe("a")
        transaction.set_rollback(True)

    assert not chore.jobs().exists()


def test_a_failure_keeps_its_error_and_waits_longer_each_time(world, chore):
    chore.handler(failing(NotYet("No luck at https://example.org/take?ec=secret")))
    chore.owe()
    waits = []

    for _ in range(6):
        run_all()
        waits.append(round((chore.jobs().get().due_at - timezone.now()).total_seconds()))
        world.clock.shift(timedelta(seconds=9))

    assert waits == [1, 2, 4, 8, 8, 8]
    assert chore.jobs().get().last_error == "No luck at https://example.org/take?…"


def test_work_that_was_given_up_waits_for_an_admin(world, chore):
    chore.handler(failing(GiveUp("It cannot be done.")))
    chore.owe()
    world.later(days=1)
    admin = world.admin()
    assert "Work that keeps failing 1" in admin.read("/admin/")

    chore.handler(lambda job: None)
    admin.act("retry", chore.jobs().get())
    world.work()

    assert not chore.jobs().exists()


def test_a_dead_workers_job_is_taken_up_when_its_lease_runs_out(world, chore):
    chore.handler(failing(SystemExit()))
    chore.owe()
    with pytest.raises(SystemExit):
        run_all()
    chore.handler(lambda job: None)
    assert run_all() == 0

    world.later(seconds=LEASE.total_seconds() + 1)

    assert not chore.jobs().exists()


def test_workers_at_once_run_each_job_once(committed_world, chore):
    runs = []
    chore.handler(lambda job: runs.append(job.key))
    chore.owe_all(range(40))

    at_once(*[run_all] * 4)

    assert Counter(runs) == {str(number): 1 for number in range(40)}


def test_a_name_is_held_by_one_at_a_time(world):
    with exclusive("schedule"), pytest.raises(NotYet), exclusive("schedule", patience=0):
        pass


@pytest.mark.slow
def test_all_workers_share_one_rate_for_mettl(committed_world, settings):
    settings.METTL_CALLS_PER_SECOND = 20
    began = timezone.now()

    at_once(*[lambda: [mettl_client().account() for _ in range(2)]] * 4)

    assert Pace.objects.get().next_at >= began + timedelta(seconds=8 / 20)


def test_e509_makes_every_worker_back_off(world):
    world.faults.fail("2.1", "E509")
    for _ in range(3):
        with pytest.raises(mettl.RateLimited):
            mettl_client().account()
    assert world.sandbox.count("2.1") == 1

    world.later(seconds=6)

    assert mettl_client().account().email


def test_no_vendor_is_called_in_a_transaction(world):
    with transaction.atomic(), pytest.raises(RuntimeError, match="transaction"):
        mettl_client().account()


class FaultyBackend(EmailBackend):
    errors = []

    def send_messages(self, messages):
        if self.errors:
            raise self.errors.pop()
        return super().send_messages(messages)


def test_mail_outlasts_the_mail_servers_outage(world, settings):
    settings.EMAIL_BACKEND = f"{__name__}.FaultyBackend"
    FaultyBackend.errors = [ConnectionRefusedError("Refused"), smtplib.SMTPServerDisconnected("Gone")]
    mail.queue("asha@example.org", "Two\nBcc: lines", "Hello")

    for _ in range(3):
        world.later(seconds=5)

    assert [message.subject for message in mails()] == ["Two Bcc: lines"]
    assert not Job.objects.exists()


def test_mail_to_a_refused_address_is_given_up(world, settings):
    settings.EMAIL_BACKEND = f"{__name__}.FaultyBackend"
    FaultyBackend.errors = [smtplib.SMTPRecipientsRefused({"asha@example.org": (550, b"No such user")})]
    mail.queue("asha@example.org", "Subject", "Hello")

    world.work()

    assert Job.objects.get().due_at is None

"""Mail, against a real SMTP server on loopback."""

import asyncio
from datetime import timedelta
from unittest import mock

import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone

from assessments.attempts.models import State
from benchmarks.servers import free_port
from integrations.inbox.processing import process_next
from integrations.outbox import mail
from integrations.outbox.mail import MAIL
from integrations.outbox.models import Lane
from integrations.outbox.runner import run_next
from portal.operations.processes import worker_commands
from tests.world import fresh, mails, seat_of


class Server:
    def __init__(self):
        self.refusals, self.received, self.connections = {}, [], 0
        self.hangs, self.mails_a_connection = False, 1000

    async def handle_EHLO(self, server, session, envelope, hostname, responses):
        self.connections += 1
        session.host_name, session.mails = hostname, 0
        return responses

    async def handle_MAIL(self, server, session, envelope, address, options):
        session.mails += 1
        envelope.mail_from = address
        return (
            "421 Enough" if session.mails > self.mails_a_connection else self.refusals.get("MAIL", "250 OK")
        )

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.refusals.get(address) or self.refusals.get("RCPT", "250 OK")

    async def handle_DATA(self, server, session, envelope):
        await asyncio.sleep(60 * self.hangs)
        if "DATA" not in self.refusals:
            self.received += envelope.rcpt_tos
        return self.refusals.get("DATA", "250 OK")


@pytest.fixture
def server(world, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    controller = Controller(
        Server(), "127.0.0.1", settings.EMAIL_PORT, server_hostname="localhost", ready_timeout=60
    )
    controller.start()
    yield controller.handler
    controller.stop()


def owe(count):
    addresses = [f"s{number}@example.org" for number in range(count)]
    for address in addresses:
        mail.queue(address, "Subject", "Hello")
    return addresses


@pytest.mark.parametrize("stored_in", [Lane.MAIL, Lane.ROUTINE])
def test_a_mail_server_that_hangs_does_not_hold_up_results(world, stored_in):
    attempt = world.begin(world.student(), world.offer())
    owe(40)
    MAIL.jobs().update(lane=stored_in)

    def hang(*args, **kwargs):
        world.clock.shift(timedelta(seconds=5))
        raise TimeoutError("timed out")

    world.mettl.finish(*seat_of(attempt))
    for delivery in world.sandbox.courier.take():
        world.post(delivery)
    process_next()
    finished = timezone.now()
    with mock.patch("django.core.mail.EmailMessage.send", hang):
        while fresh(attempt).state != State.GRADED:
            assert sum(run_next(lane) for lane in Lane)

    assert (timezone.now() - finished).total_seconds() < 60
    world.later(seconds=5)
    assert len(mails("Subject")) == 40


def test_the_workers_serve_every_queue(settings):
    served = {name: command[-1].split(",") for name, command in worker_commands().items()}

    assert "mail" in served["worker"]
    assert {*served["worker"], *served["urgent-worker"]} == {*settings.WORKER_THREADS} == {*Lane, "events"}


def test_mails_share_a_connection_even_past_a_bad_address(world, server):
    addresses = owe(20)
    server.refusals[addresses.pop(3)] = "550 5.1.1 No such user"

    world.work()

    assert sorted(server.received) == sorted(addresses)
    assert server.connections == 1


def test_a_connection_that_the_server_ends_costs_no_mail_a_try(world, server):
    server.mails_a_connection = 3
    addresses = owe(7)

    world.work()

    assert sorted(server.received) == addresses
    assert server.connections == 3


def test_a_mail_that_timed_out_is_sent_later(world, server, settings):
    server.hangs, settings.EMAIL_TIMEOUT = True, 0.2
    addresses = owe(1)
    assert run_next("mail")
    assert "timed out" in MAIL.jobs().get().last_error

    server.hangs, settings.EMAIL_TIMEOUT = False, 20
    world.later(seconds=2)

    assert server.received == addresses


@pytest.mark.parametrize(
    "reply",
    [
        "550 5.1.1 <s0@example.org>: Recipient address rejected: User unknown in relay recipient table",
        "550 No such user here",
        "553 5.1.3 Bad recipient address syntax",
    ],
)
def test_a_bad_address_is_given_up_at_once_in_the_servers_words(world, server, reply):
    server.refusals["RCPT"] = reply
    owe(1)

    world.work()

    job = MAIL.jobs().get()
    assert job.due_at is None
    assert job.last_error == f"The mail server refuses the address s0@example.org: {reply}"


def test_what_is_no_address_is_given_up_at_once(world, server):
    mail.queue("two\nlines@example.org", "Subject", "Hello")

    world.work()

    assert MAIL.jobs().get().due_at is None


@pytest.mark.parametrize(
    ("step", "reply"),
    [
        ("RCPT", "554 5.7.1 <s0@example.org>: Relay access denied"),
        ("RCPT", "554 Relay access denied"),
        ("RCPT", "550 5.4.5 Daily user sending quota exceeded"),
        ("RCPT", "550 5.1.1 Sender address rejected: User unknown"),
        ("RCPT", "450 4.1.1 User unknown for the moment"),
        ("MAIL", "550 5.1.1 No such user"),
        ("DATA", "554 Message rejected: <b>spam</b>"),
    ],
)
def test_another_refusal_is_tried_for_three_days_shown_and_retried_in_bulk(world, server, step, reply):
    server.refusals[step] = reply
    addresses = owe(2)
    for _ in range(14):
        world.later(hours=1)
    assert all(job.due_at > timezone.now() + timedelta(minutes=59) for job in MAIL.jobs())
    assert f"Mail that is not sent. The mail server says: {reply} 2" in world.admin().read("/admin/")

    world.later(days=3)
    assert all(job.due_at is None and reply in job.last_error for job in MAIL.jobs())

    server.refusals.clear()
    everything = {"action": "retry", "select_across": 1, "_selected_action": MAIL.jobs().first().pk}
    world.admin().post("/admin/outbox/job/?status=failing&kind=mail", everything)
    world.work()
    assert sorted(server.received) == addresses


def test_a_server_that_stays_away_is_given_up_too(world, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    owe(1)
    world.later(days=4)  # No worker ran meanwhile.
    assert MAIL.jobs().get().due_at

    for _ in range(10):
        world.later(minutes=3)

    assert MAIL.jobs().get().due_at is None

import io
from contextlib import suppress

import pytest
from aiosmtpd.controller import Controller
from celery import current_app
from django.core.management import CommandError, call_command

from benchmarks.servers import free_port
from tests.nginx import running
from tests.stubs import serving
from tests.tls import certificate_in
from tests.world import settings_with


def doctor(topic, *arguments):
    """Its lines on that topic, without the topic."""
    with suppress(CommandError):
        call_command("doctor", *arguments, stdout=(output := io.StringIO()))
    return [line[:5] + line[16:] for line in output.getvalue().splitlines() if line[5:].startswith(topic)]


@pytest.fixture(autouse=True)
def nothing_at_the_address(world, settings):
    settings.BASE_URL = f"http://127.0.0.1:{free_port()}"


class MailServer:
    def __init__(self):
        self.refusals, self.received = {}, []

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self.refusals.get("MAIL", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.refusals.get("RCPT", "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.received += envelope.rcpt_tos
        return self.refusals.get("DATA", "250 OK")


@pytest.fixture
def smtp(settings):
    controller = Controller(server := MailServer(), hostname="127.0.0.1", port=free_port())
    controller.start()
    for name, value in settings_with(EMAIL_URL=f"smtp://127.0.0.1:{controller.port}").items():
        if name.startswith("EMAIL_"):
            setattr(settings, name, value)
    yield server
    controller.stop()


@pytest.mark.parametrize(
    ("step", "words", "level"),
    [
        ("RCPT", "554 5.7.1 Relay access denied", "FIX"),
        ("RCPT", "454 4.7.1 Relay access denied", "FIX"),
        ("MAIL", "530 Authentication required", "FIX"),
        ("RCPT", "556 5.1.10 Domain does not accept mail", "note"),
    ],
)
def test_a_mail_server_that_will_not_relay_is_quoted(smtp, step, words, level):
    smtp.refusals[step] = words

    [finding] = doctor("Mail")

    assert finding.startswith(level)
    assert words in finding


def test_a_test_mail_is_sent_only_when_asked_for(smtp):
    assert doctor("Mail")[0].startswith("ok   The mail server agrees to relay")
    assert not smtp.received

    assert doctor("Mail", "--mail-to", "me@example.org")[0].startswith("ok   The mail server took")
    assert smtp.received == ["me@example.org"]


@pytest.mark.parametrize("step", ["MAIL", "RCPT", "DATA"])
def test_a_test_mail_that_is_refused_is_a_fault(smtp, step):
    smtp.refusals[step] = "554 Not today"

    [finding] = doctor("Mail", "--mail-to", "me@example.org")

    assert finding.startswith("FIX")
    assert "(554 Not today)" in finding


def test_a_wrong_examunit_path_is_not_taken_for_a_missing_exam(settings):
    assert doctor("ExamUnit")[0].startswith("ok")

    settings.EXAMUNIT_ACCESS_KEY = "wrong"
    assert doctor("ExamUnit")[0].startswith("FIX  ExamUnit does not know the access key")

    settings.EXAMUNIT_API_URL = settings.EXAMUNIT_API_URL.removesuffix("/openapi")
    [finding] = doctor("ExamUnit")
    assert finding.startswith("FIX")
    assert "Check EXAMUNIT_API_URL, whose path" in finding


def test_another_site_at_the_address_is_named(settings):
    with serving(lambda path: (200, {}, b"Welcome")) as settings.BASE_URL:
        assert doctor("Proxy")[0].startswith("FIX  /proxy-check answers HTTP 200, and not as")


def test_doctors_way_of_checking_the_brokers_certificate_works(settings, tmp_path, monkeypatch):
    def findings(url):
        read = settings_with(REDIS_URL=url)
        settings.REDIS_URL = url
        monkeypatch.setenv("CELERY_BROKER_URL", read["CELERY_BROKER_URL"])
        assert current_app.conf.broker_url == url
        return " ".join(doctor("Worker"))

    port, (certificate, key) = free_port(), certificate_in(tmp_path)
    server = ["redis-server", "--bind", "127.0.0.1", "--port", 0, "--tls-port", port, "--save", ""]
    server += ["--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    url, checked = f"rediss://localhost:{port}/0", "?ssl_cert_reqs=required"
    trusted = f"{checked}&ssl_ca_certs={certificate}"

    with running(server, port, tmp_path):
        unchecked = findings(url)
        assert f"FIX  Redis's certificate may go unchecked. End REDIS_URL with {checked}," in unchecked
        assert "The broker" not in unchecked
        assert "certificate verify failed" in findings(url + checked)
        assert "mismatch" in findings(url.replace("localhost", "127.0.0.1") + trusted)
        assert findings(url + trusted).startswith("FIX  No worker answers")


def test_two_kinds_of_proctoring_are_a_note_and_no_fault(world):
    key = world.mettl.add_schedule(world.mettl.add_assessment("Final"), secureBrowser={"enabled": True})
    call_command("publish_test", key, "--slug", "final", "--proctored", stdout=io.StringIO())

    [line] = [line for line in doctor("Callbacks") if "Secure Browser" in line]

    assert line.lower().startswith("note")

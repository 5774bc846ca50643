"""The documented nginx example, whole and broken, in real nginx."""

import threading
from functools import partial
from wsgiref.simple_server import make_server

import pytest
import requests
from django.core.handlers.wsgi import WSGIHandler

from benchmarks.servers import free_port
from tests.nginx import nginx
from tests.operations.test_doctor import doctor
from tests.running import Visitor
from tests.world import PASSWORD, mails, settings_with


@pytest.fixture
def portal(committed_world):
    with make_server("127.0.0.1", 0, None) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def proxy(portal, settings, tmp_path, monkeypatch):
    port = free_port()
    for name, value in settings_with(BASE_URL=f"https://localhost:{port}").items():
        if name.startswith(("SECURE_", "CSRF_", "SESSION_", "ALLOWED_", "ALLAUTH_", "BASE_URL")):
            setattr(settings, name, value)
    portal.set_app(WSGIHandler())  # Middleware reads its settings once.
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "certificate.pem"))
    return partial(nginx, tmp_path, port, portal.server_port)


@pytest.fixture
def visitor(settings, tmp_path):
    class Trusting(Visitor):
        def request(self, *arguments, **options):
            trust = {"verify": str(tmp_path / "certificate.pem"), "headers": {"Origin": self.url}}
            return super().request(*arguments, **options | trust)

    return lambda student: Trusting(settings.BASE_URL, student.email, PASSWORD)


def test_the_example_serves_students_and_rosters_and_logs_no_secret(
    committed_world, proxy, portal, visitor, settings, tmp_path
):
    secret = settings.METTL_CALLBACK_SECRETS[0]
    callback = partial(requests.post, f"{settings.BASE_URL}/webhooks/mettl/{secret}/start/", "{}", timeout=9)
    with proxy():
        assert "Your tests" in visitor(committed_world.student()).read("/")
        assert doctor("Proxy") == ["ok   Requests arrive with the right headers."]
        assert callback().status_code == 200

        portal.shutdown()
        portal.server_close()
        assert callback().status_code == 502
        assert (
            requests.post(settings.BASE_URL, bytes(20 * 2**20 + 999), timeout=9).status_code == 502
        )  # Not 413.

    logs = (tmp_path / "access.log").read_text() + (tmp_path / "server.log").read_text()
    assert "/accounts/login/" in logs
    assert secret not in logs


def test_doctor_names_the_header_without_which_pages_loop(proxy, settings):
    with proxy(without="X-Forwarded-Proto"):
        [finding] = doctor("Proxy")
        with pytest.raises(requests.TooManyRedirects):
            requests.get(settings.BASE_URL, timeout=9)

    assert finding.startswith("FIX  The proxy does not set X-Forwarded-Proto")


def test_doctor_names_a_lost_host_and_mailed_links_are_right_meanwhile(
    committed_world, proxy, visitor, settings
):
    with proxy(without="Host"):
        [finding] = doctor("Proxy")
        asha = visitor(committed_world.student())
        asha.submit("/accounts/password/reset/", email=asha.email)
    committed_world.work()

    assert finding.startswith("FIX  The proxy does not keep the Host header")
    assert f"{settings.BASE_URL}/accounts/password/reset/key/" in mails()[-1].body


def test_doctor_names_a_lost_visitors_address_and_an_untrusted_certificate(proxy, monkeypatch):
    with proxy(without="X-Forwarded-For"):
        [address] = doctor("Proxy")
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", requests.certs.where())
        [certificate] = doctor("Proxy")

    assert address.startswith("FIX  X-Forwarded-For holds 0 addresses")
    assert certificate.startswith("FIX  TLS to https://localhost")

import re
import socket
import ssl
import threading
import time
from contextlib import contextmanager, suppress
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from assessments.api.models import Delivery, Endpoint
from assessments.api.webhooks import posting
from integrations.outbox.models import Job, Lane
from integrations.outbox.runner import run_next
from tests.tls import certificate_in
from tests.world import at_once, text_of

ADD = "/admin/api/endpoint/add/"


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        server.posts.append((self.rfile.read(int(self.headers["Content-Length"])), dict(self.headers)))
        with suppress(OSError):
            self.send_response(server.status)
            self.send_header("Location", server.location)
            while server.stalls.is_set():
                self.send_header("Still", "here")
                self.flush_headers()
                time.sleep(0.02)
            self.end_headers()

    def log_message(self, *arguments):
        pass


@contextmanager
def receiving(tls=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.posts, server.status, server.location, server.stalls = [], 204, "/", threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}/hook?from=portal"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.stalls.clear()
        server.shutdown()


@pytest.fixture
def receiver(world, settings):
    settings.WEBHOOKS_ALLOW_PRIVATE = True
    with receiving() as server:
        server.secret = secret_in(world.admin().post(ADD, form_for(server.url)))
        yield server


def form_for(url):
    return {"name": "HR", "url": url, "hears_results": "on", "is_active": "on"}


def secret_in(page):
    return re.search(r"whsec_\S+", text_of(page))[0]


def verified(receiver, secret=None):
    return [Webhook(secret or receiver.secret).verify(*post) for post in receiver.posts]


def grant(world, *names):
    offering = world.offer(f"test-{names[0]}")
    for name in names:
        world.grant(f"{name}@example.org", offering)


def test_the_same_changes_are_posted_and_the_standard_library_accepts_them(world, receiver, reader):
    offering, asha = world.offer(paid=True), world.student(first_name="Āsha")
    world.grant(asha, offering)
    world.work()
    Endpoint.objects.create(name="The shop", url=receiver.url, secret=receiver.secret, hears_results=False)

    world.sit(asha, offering)

    assert verified(receiver) == reader.get("/api/changes").json()["items"]
    assert [item["type"] for item in verified(receiver)] == ["entitlement.granted", "result.released"]
    body, headers = receiver.posts[0]
    with pytest.raises(WebhookVerificationError):
        Webhook(receiver.secret).verify(body.replace(b"asha", b"ben"), headers)
    assert receiver.secret not in world.admin().read(
        f"/admin/api/endpoint/{Endpoint.objects.first().pk}/change/"
    )


def test_it_is_tried_ten_times_then_shown_to_an_admin_who_sends_it_again(world, receiver):
    receiver.status = 500
    grant(world, "asha")
    world.work()
    for _ in range(20):  # Each try is followed by the endpoint's rest, and then by its own wait.
        if job := Job.objects.filter(lane=Lane.WEBHOOKS).first():
            world.clock.move_to(job.due_at + timedelta(seconds=1))
            world.work()
    world.later(days=1)

    assert (len(receiver.posts), Job.objects.filter(lane=Lane.WEBHOOKS).count()) == (10, 0)
    assert "Webhooks that we gave up sending" in world.admin().read("/admin/")
    assert "HTTP 500" in world.admin().read("/admin/api/delivery/")

    receiver.status = 200
    world.admin().act("replay", Delivery.objects.get())
    world.work()

    assert Delivery.objects.get().state == "delivered"
    assert len({headers["webhook-id"] for _, headers in receiver.posts}) == 1
    world.clock.shift(91 * 86400)
    world.beat()
    assert not Delivery.objects.exists()


def test_a_line_at_a_dead_endpoint_is_tried_slowly_and_then_given_up(world, receiver):
    receiver.status = 503
    grant(world, "asha", "ben", "chen")
    world.work()
    assert len(receiver.posts) == 1

    world.later(days=5)

    assert [delivery.state for delivery in Delivery.objects.all()] == ["failed"] * 3
    assert not Job.objects.filter(lane=Lane.WEBHOOKS).exists()


def test_an_endpoint_that_says_it_is_gone_is_turned_off(world, receiver):
    receiver.status = 410
    grant(world, "asha")
    world.work()
    grant(world, "ben")
    world.later(hours=1)

    assert (len(receiver.posts), Endpoint.objects.get().is_active) == (1, False)


def test_no_redirect_is_followed(world, receiver):
    with receiving() as elsewhere:
        receiver.status, receiver.location = 307, elsewhere.url
        grant(world, "asha")
        world.work()

    assert elsewhere.posts == []
    assert Delivery.objects.get().answer == "HTTP 307. Redirects are not followed."


def test_a_new_secret_overlaps_the_old_one_for_a_day(world, receiver):
    new = secret_in(world.admin().post(f"/admin/api/endpoint/{Endpoint.objects.get().pk}/secret/"))
    grant(world, "asha")
    world.work()
    assert verified(receiver) == verified(receiver, new) != []

    receiver.posts.clear()
    grant(world, "ben")
    world.later(hours=25)

    assert len(verified(receiver, new)) == 1
    with pytest.raises(WebhookVerificationError):
        verified(receiver)


def test_a_private_address_is_refused_in_the_form_and_again_when_sending(
    world, receiver, settings, monkeypatch
):
    settings.WEBHOOKS_ALLOW_PRIVATE, port = False, receiver.server_port
    for url, reason in [
        (f"https://127.0.0.1:{port}/", "private address"),
        (f"https://localhost:{port}/", "private address"),
        (f"https://[::ffff:127.0.0.1]:{port}/", "private address"),
        ("http://hr.example.org/", "Use https"),
        ("https://name:word@hr.example.org/", "name and password"),
        ("https://hr.example.org:x/", "begins with https"),
        ("https://hr.example.org/a\tb", "begins with https"),
    ]:
        assert reason in text_of(world.admin().post(ADD, form_for(url)))

    look_up = socket.getaddrinfo
    monkeypatch.setattr(socket, "getaddrinfo", lambda _, *rest, **how: look_up("127.0.0.1", *rest, **how))
    Endpoint.objects.update(url=f"https://looks-public.invalid:{port}/")
    grant(world, "asha")
    world.work()

    assert (Delivery.objects.get().answer, receiver.posts) == (posting.PRIVATE, [])


def test_which_addresses_are_public():
    private = (
        "10.1.2.3 172.16.0.1 192.168.0.1 100.64.0.1 169.254.0.1 0.0.0.0 224.0.0.1 ::1 :: fe80::1 fd00::1"
    )
    hidden = "fec0::1 ::ffff:10.1.2.3 64:ff9b::10.1.2.3 2002:a01:203::1 ::10.1.2.3"
    hidden += " 192.0.0.100 64:ff9b:1::1"  # Some releases of Python call these global.

    assert [address for address in f"{private} {hidden}".split() if posting.is_public(address)] == []
    assert all(map(posting.is_public, ["11.1.2.3", "2a00::1", "64:ff9b::11.1.2.3"]))


def test_a_certificate_is_checked_against_the_name(settings, tmp_path, monkeypatch):
    settings.WEBHOOKS_ALLOW_PRIVATE, tls = True, ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    certificate, key = certificate_in(tmp_path)
    tls.load_cert_chain(certificate, key)
    with receiving(tls) as server:
        with pytest.raises(posting.Unreachable, match=r"self.signed"):
            posting.post(f"https://localhost:{server.server_port}/", b"{}", {})
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        with pytest.raises(posting.Unreachable, match="mismatch"):
            posting.post(f"https://127.0.0.1:{server.server_port}/", b"{}", {})

        assert posting.post(f"https://localhost:{server.server_port}/", b"{}", {}) == 204


def test_an_answer_that_trickles_is_cut_off(world, receiver, monkeypatch):
    monkeypatch.setattr(posting, "SECONDS", 0.2)
    receiver.stalls.set()
    grant(world, "asha")

    world.work()

    assert Delivery.objects.get().answer == "No answer came in 0.2 seconds."


def test_a_slow_endpoint_holds_up_no_other_endpoint_and_no_result(committed_world, settings):
    world, settings.WEBHOOKS_ALLOW_PRIVATE = committed_world, True
    with receiving() as slow, receiving() as quick:
        slow.stalls.set()
        Endpoint.objects.create(name="Slow", url=slow.url)
        grant(world, "asha")
        while run_next(Lane.BULK):
            pass
        with in_a_thread(lambda: run_next(Lane.WEBHOOKS)):
            while not slow.posts:
                time.sleep(0.01)
            Endpoint.objects.create(name="Quick", url=quick.url)

            attempt = world.sit(world.student(), world.offer())

            assert attempt.released_at
            assert any(b"result.released" in body for body, _ in quick.posts)
            assert len(slow.posts) == 1
            slow.stalls.clear()


@contextmanager
def in_a_thread(call):
    thread = threading.Thread(target=at_once, args=[call])
    thread.start()
    yield
    thread.join()

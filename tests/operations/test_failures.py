"""Who hears when a page fails, and how much is said in an outage."""

import gzip
import json
import logging
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from unittest import mock

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError, connection
from django.test import Client

from benchmarks.servers import free_port
from integrations.outbox import mail
from integrations.outbox.runner import run_all
from portal.celery import app
from portal.operations.beat import Scheduler
from portal.operations.logs import OnceAMinute
from portal.operations.sentry import SentryHandler
from tests.operations.test_monitoring import scrape
from tests.webhooks import incident, post_incident
from tests.world import settings_with


def failing_on(table, error):
    def execute(execute, sql, *arguments):
        if table in sql:
            raise error
        return execute(sql, *arguments)

    return connection.execute_wrapper(execute)


@pytest.fixture
def asha(world):
    person = world.student()
    person.raise_request_exception = False
    return person


@pytest.fixture
def reports():
    """Call it for what a Sentry on loopback has been sent."""
    bodies = []

    class Sentry(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            bodies.append(gzip.decompress(body).decode())
            self.send_response(200)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    def received():
        handler.flush()
        return bodies

    with HTTPServer(("127.0.0.1", 0), Sentry) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        config = settings_with(SENTRY_DSN=f"http://key@127.0.0.1:{server.server_port}/1")["LOGGING"]
        assert "sentry" in config["root"]["handlers"]
        handler = SentryHandler(config["handlers"]["sentry"]["dsn"])
        logging.root.addHandler(handler)
        yield received
        logging.root.removeHandler(handler)
        server.shutdown()


def test_a_page_that_fails_is_counted_and_on_the_admins_first_page(world, asha, client, settings):
    settings.METRICS_TOKEN = "a metrics token"
    assert asha.get("/no-such-page/").status_code == 404
    assert scrape(client)["portal_server_errors_total",] == 0

    with failing_on("catalog_offering", ZeroDivisionError()):
        assert asha.get("/").status_code == 500
    with failing_on("inbox_event", ZeroDivisionError()):
        assert post_incident(incident()).status_code == 500

    assert scrape(client)["portal_server_errors_total",] == 2
    assert "Pages failed with an error in the last day" in world.admin().read("/admin/")
    assert "failed:home:ZeroDivisionError" in world.admin().read("/admin/outbox/tally/?q=failed:")
    world.clock.shift(25 * 3600)
    assert "Pages failed" not in world.admin().read("/admin/")


def test_a_failure_that_cannot_be_counted_is_still_answered(world):
    with failing_on("", OperationalError()):
        assert Client(raise_request_exception=False).post("/accounts/login/").status_code == 500


def test_sentry_gets_the_error_and_no_secret(world, asha, reports, settings):
    slug, query, password, link = (f"{name}-secret" for name in ("slug", "query", "form", "link"))
    error = ValueError(f"{settings.SECRET_KEY} for {asha.email} at https://tests.mettl.com/take/{link}")

    with failing_on("catalog_offering", error):
        assert asha.post(f"/tests/{slug}/start/?next={query}", {"password": password}).status_code == 500

    [body] = reports()
    [sent] = json.loads(body.splitlines()[2])["exception"]["values"]
    assert (sent["type"], sent["value"]) == ("ValueError", "… for …@… at https://tests.mettl.com/…")
    assert "execute" in [frame["function"] for frame in sent["stacktrace"]["frames"]]
    for secret in (slug, query, password, link, asha.email, asha.cookies["sessionid"].value, '"vars"'):
        assert secret not in body


def test_sentry_gets_a_jobs_crash_and_not_an_outage(world, reports):
    mail.queue("asha@example.org", "Subject", "Hello")
    for error in (TimeoutError("timed out"), ZeroDivisionError("a bug")):
        with mock.patch("django.core.mail.EmailMessage.send", side_effect=error):
            world.clock.shift(5)
            run_all()

    [body] = reports()
    assert "a bug" in body


def test_sentry_is_off_unless_it_is_set_and_a_bad_address_is_named():
    assert settings_with(SENTRY_DSN="")["LOGGING"]["root"]["handlers"] == ["console"]
    with pytest.raises(ImproperlyConfigured, match="SENTRY_DSN"):
        settings_with(SENTRY_DSN="sentry.example.org")


def test_beat_says_in_one_line_a_minute_that_redis_is_down(caplog):
    scheduler = Scheduler(app)
    caplog.handler.addFilter(quiet := OnceAMinute())
    with app.connection_for_write(f"redis://127.0.0.1:{free_port()}/0") as broker:
        broker.transport_options = {"max_retries": 0}
        producer = app.amqp.Producer(broker, auto_declare=False)
        for entry in scheduler.schedule.values():
            scheduler.apply_entry(entry.__class__(**dict(entry) | {"options": {"retry": False}}), producer)
    for _ in range(2):
        logging.getLogger("integrations").warning("Ours are all kept.")
    caplog.handler.removeFilter(quiet)

    first, *others = caplog.text.splitlines()
    assert "Workers cannot be woken" in first
    assert "refused" in first
    assert len(others) == 2

import io

import pytest
from django.core.management import CommandError, call_command
from django.db import OperationalError, connection
from prometheus_client.parser import text_string_to_metric_families

from integrations.outbox import tallies
from integrations.outbox.models import Lane
from tests.webhooks import incident, post_incident


def scrape(client):
    text = client.get("/metrics", headers={"Authorization": "Bearer a metrics token"}).content.decode()
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return {(sample.name, *sorted(sample.labels.values())): sample.value for sample in samples}


def test_metrics_are_off_without_a_token_and_need_the_right_one(world, client, settings):
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.METRICS_TOKEN = "a metrics token"
    assert client.get("/metrics", headers={"Authorization": "Bearer é"}).status_code == 401


def test_metrics_show_the_backlog_its_age_vendor_errors_and_refused_webhooks(world, client, settings):
    settings.METRICS_TOKEN = "a metrics token"
    offering = world.offer()
    world.faults.fail("6.1.2", "E503")
    world.start(world.student(), offering)
    post_incident(incident())
    post_incident(incident(), signature="wrong")
    world.clock.shift(90)

    figures = scrape(client)

    assert figures["portal_backlog", "events"] == figures["portal_backlog", "urgent"] == 1
    assert 90 <= figures["portal_backlog_age_seconds", "events"] < 120
    assert figures["portal_failing", "urgent"] == 1
    assert figures["portal_vendor_call_seconds_count", "mettl", "unavailable"] == 1
    assert figures["portal_vendor_call_seconds_sum", "mettl", "ok"] > 0
    assert figures["portal_webhooks_refused_total", "examunit", "signature"] == 1


def test_without_its_database_it_is_alive_but_not_ready(world, client):
    def refuse(*query):
        raise OperationalError

    assert client.get("/readyz").status_code == 200
    with connection.execute_wrapper(refuse):
        assert [client.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]


@pytest.mark.parametrize(
    ("setting", "value", "topic", "advice"),
    [
        ("METTL_PRIVATE_KEY", "wrong", "Mettl", "Check both keys"),
        ("METTL_PUBLIC_KEY", "", "Mettl", "set METTL_PUBLIC_KEY"),
        ("METTL_API_URL", "http://127.0.0.1:9/v2", "Mettl", "Check METTL_API_URL"),
        ("EXAMUNIT_SECRET_KEY", "wrong", "ExamUnit", "both keys"),
        ("EXAMUNIT_SECRET_KEY", "", "ExamUnit", "They need EXAMUNIT_ACCESS_KEY and EXAMUNIT_SECRET_KEY"),
        ("DEBUG", True, "Settings", "Unset it"),
        ("METTL_CALLBACK_SECRETS", ["rotated"], "Callbacks", "Point all callbacks here"),
        ("DEBUG", False, "Worker", "Start `serve`"),
    ],
)
def test_doctor_says_what_to_fix(world, settings, setting, value, topic, advice):
    settings.BASE_URL = "http://127.0.0.1:9"
    world.offer()
    setattr(settings, setting, value)

    with pytest.raises(CommandError, match=topic):
        call_command("doctor", stdout=(output := io.StringIO()))

    lines = output.getvalue().splitlines()
    assert any(line.startswith(f"FIX  {topic}:") and advice in line for line in lines)


def test_the_admins_first_page_names_a_silent_worker_and_a_stale_sync(world):
    world.offer()
    for lane in Lane:
        tallies.count(f"worker:{lane}")
    assert "Nothing needs you" in world.admin().read("/admin/")

    world.clock.shift(3700)
    tallies.count("worker:routine")

    page = world.admin().read("/admin/")
    assert "No worker has been heard for a minute (urgent, bulk, mail, payments, webhooks)" in page
    assert "has not been synced in the last hour" in page

from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.utils import timezone

from assessments.proctoring.models import Incident
from integrations.inbox.models import Event
from integrations.inbox.processing import process_next
from tests.webhooks import incident, post_callback, post_incident, signed
from tests.world import at_once

TOO_LARGE = b'{"a": "' + b"x" * 2**20 + b'"}'


def moment(**offset):
    return (timezone.now() + timedelta(**offset)).isoformat()


@pytest.mark.parametrize(
    ("body", "secret", "status"),
    [
        (b"<html>", None, 400),
        (b"[]", None, 400),
        (TOO_LARGE, None, 413),
        (b"{}", "wrong", 404),
        (b"{}", "é", 404),
    ],
    ids=["not JSON", "no object", "over 1 MB", "wrong secret", "non-ASCII secret"],
)
def test_a_bad_callback_is_refused_and_not_stored(world, body, secret, status):
    assert post_callback(body, secret).status_code == status
    assert not Event.objects.exists()
    assert not world.sandbox.calls


def test_a_stored_callback_does_not_hold_the_secret(world, settings):
    secret = settings.METTL_CALLBACK_SECRETS[0]

    post_callback(f'{{"notification_url": "https://example.org/webhooks/mettl/{secret}/resume/"}}')

    assert secret not in Event.objects.get().body


@pytest.mark.parametrize("signature", ["", "0" * 64, "é" * 64])
def test_a_bad_signature_is_refused_and_counted_where_an_admin_sees_it(world, signature):
    assert post_incident(incident(), signature=signature).status_code == 401

    assert not Event.objects.exists()
    assert "Webhooks were refused" in world.admin().read("/admin/")
    assert "refused:examunit:signature 1" in world.admin().read("/admin/outbox/tally/?q=refused")


def test_without_a_secret_nothing_is_authentic(world, settings):
    settings.EXAMUNIT_SECRET_KEY, settings.EXAMUNIT_WEBHOOK_SECRETS = "", [""]

    assert post_incident(incident()).status_code == 401


@pytest.mark.parametrize(("minutes", "status"), [(-61, 400), (-59, 200), (5, 200), (120, 400)])
def test_the_timestamp_must_be_recent_but_not_the_incident(world, minutes, status):
    body = incident(timestamp=moment(minutes=minutes), triggeredAt=moment(days=-2))

    assert post_incident(body).status_code == status
    assert Event.objects.exists() == (status == 200)


def test_one_incident_three_times_with_new_timestamps_is_one_incident(world):
    when = moment()

    answers = [post_incident(incident(triggeredAt=when, timestamp=moment(seconds=n))) for n in range(3)]
    world.work()

    assert [answer.status_code for answer in answers] == [200] * 3
    assert Event.objects.count() == Incident.objects.count() == 1


def test_one_incident_on_several_connections_at_once_is_one_incident(committed_world):
    body = incident()

    assert at_once(*[lambda: post_incident(body).status_code] * 5) == [200] * 5
    assert Event.objects.count() == 1


def test_a_refused_write_is_a_5xx_so_that_it_is_sent_again(committed_world):
    def refuse(*arguments):
        raise OperationalError("The disk is full.")

    with connection.execute_wrapper(refuse):
        assert post_incident(incident()).status_code == 500

    assert post_incident(incident()).status_code == 200


@pytest.mark.parametrize("slash", ["", "/"])
def test_nothing_is_redirected_behind_a_proxy(world, settings, slash):
    settings.SECURE_SSL_REDIRECT = True

    assert post_incident(incident(), f"/webhooks/examunit{slash}", Host="web.internal").status_code == 200
    assert post_callback(b"{}", ending=f"start{slash}").status_code == 200


def test_old_secrets_work_while_they_are_listed(world, settings):
    body, old = incident(), settings.METTL_CALLBACK_SECRETS[0]
    old_signature = signed(body)
    settings.METTL_CALLBACK_SECRETS = ["new secret", old]
    settings.EXAMUNIT_WEBHOOK_SECRETS = ["new secret", settings.EXAMUNIT_SECRET_KEY]

    assert post_incident(body, signature=old_signature).status_code == 200
    assert post_callback(b"{}", old).status_code == 200

    settings.METTL_CALLBACK_SECRETS = settings.EXAMUNIT_WEBHOOK_SECRETS = ["new secret"]
    assert post_incident(body, signature=old_signature).status_code == 401
    assert post_callback(b"{}", old).status_code == 404


def test_a_bad_event_holds_up_no_other_and_an_admin_can_replay_it(world):
    for candidate_id in range(9):
        post_incident(incident(candidate_id))
    bad = Event.objects.get(subject="4")
    Event.objects.filter(pk=bad.pk).update(body="damaged")

    process_next()

    assert Incident.objects.count() == 8
    admin = world.admin()
    assert "Failed events 1" in admin.read("/admin/")
    assert "it is not JSON" in admin.read("/admin/inbox/event/?status=failed")

    Event.objects.filter(pk=bad.pk).update(body=bad.body)
    admin.act("replay", bad)
    world.work()
    assert Incident.objects.count() == 9


def test_old_events_are_pruned_unless_they_failed(world):
    post_incident(incident(1))
    world.work()
    failed = Event.objects.create(source="mettl", body="{}", due_at=None, tries=10)
    world.clock.shift(timedelta(days=91))
    post_incident(incident(2))

    world.beat()

    assert {event.subject for event in Event.objects.all()} == {failed.subject, "2"}
    assert [row.candidate_id for row in Incident.objects.all()] == [2]

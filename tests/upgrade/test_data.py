"""A portal that a release filled is migrated to the present, and nothing is lost or reads differently."""

import json
from datetime import datetime, timedelta
from types import SimpleNamespace

import pytest
from django.core import mail
from django.test import Client
from django.utils import timezone

from assessments.attempts.models import Attempt
from assessments.attempts.rules.eligibility import Standing
from assessments.bookings.models import Booking
from assessments.catalog.models import Offering
from integrations.inbox.models import Event
from integrations.outbox.models import Job
from integrations.sandbox.storage import SNAPSHOT
from tests.upgrade import reading
from tests.upgrade.differences import assert_none, changed_facts, changed_for, changed_values
from tests.upgrade.release import RELEASES, empty_database, migrate
from tests.world import PASSWORD, settings_with

pytestmark = pytest.mark.sweep


@pytest.fixture(scope="module", params=RELEASES, ids=str)
def upgrade(request, django_db_setup, django_db_blocker, running_sandbox, tmp_path_factory):
    release = request.param
    with django_db_blocker.unblock(), empty_database(tmp_path_factory.mktemp("upgrade")):
        release.build_schema()
        release.load(running_sandbox.url)
        before, after = migrate(release)
        yield SimpleNamespace(release=release, record=release.record, before=before, after=after)


@pytest.fixture
def upgraded(upgrade, world, settings):
    """The world at the moment when the release was stopped. What a test changes is rolled back."""
    settings.SECRET_KEY = key = upgrade.release.archived["secret_key"].decode()
    settings.METTL_CALLBACK_SECRETS = settings_with(SECRET_KEY=key)["METTL_CALLBACK_SECRETS"]
    upgrade.release.write_files(settings.MEDIA_ROOT)
    state = json.dumps(upgrade.record["sandbox"]).replace(upgrade.record["sandbox_url"], world.sandbox.url)
    world.sandbox._restore(SNAPSHOT.validate_json(state))
    world.clock.move_to(datetime.fromisoformat(upgrade.record["moment"]))
    return world


def test_the_release_left_a_row_in_every_table(upgrade, db):
    assert {table: len(rows) for table, rows in upgrade.before.items()} == {
        table: len(rows) for table, rows in upgrade.release.tables.items()
    }
    assert [table for table, rows in upgrade.before.items() if not rows] == []


def test_every_stored_value_is_kept(upgrade, db):
    assert_none(changed_values(upgrade.before, upgrade.after))


def test_everybody_is_still_signed_in_and_reads_the_same(upgrade, upgraded):
    assert_none(changed_facts(upgrade.record, "before"))


def test_an_old_password_signs_in_and_a_test_under_way_is_finished(upgraded):
    client, email = Client(), "under-way@example.org"
    client.post("/accounts/login/", {"login": email, "password": PASSWORD})
    [key] = [key for key in upgraded.mettl.schedules if upgraded.mettl.candidate(key, email)]

    upgraded.mettl.finish(key, email, 9.25)
    upgraded.work()
    upgraded.later(seconds=30)

    assert reading.facts(client, "/")["marks"] == ["9.25 / 10"]


def test_each_test_has_one_run_and_nothing_to_book(upgraded):
    under_way = Attempt.objects.get(user__email="under-way@example.org")
    where = Standing(under_way.user, under_way.offering)

    assert where.run == under_way.run == under_way.session.exam.run
    assert where.refusal_to_launch(under_way) is None
    for offering in Offering.objects.with_runs():
        assert [run.schedule for run in offering.all_runs] == [offering.schedule]
        assert not offering.needs_booking
    assert not Booking.objects.exists()


def test_the_owed_work_and_the_stored_events_are_done_as_the_release_did_them(upgrade, upgraded):
    jobs = upgrade.release.tables["outbox_job"]
    letters = [json.loads(job["payload"]) for job in jobs if job["kind"] == "mail"]

    reading.let_the_workers_catch_up(upgraded)

    left = Job.objects.filter(pk__in=[job["id"] for job in jobs])
    assert [*left.filter(due_at__lt=timezone.now() - timedelta(minutes=1))] == []
    assert {job.pk for job in Job.objects.exclude(last_error="")} == {
        j["id"] for j in jobs if not j["due_at"]
    }
    assert not Event.objects.exclude(due_at=None).exists()
    assert_none(changed_facts(upgrade.record, "after"))
    sent = [
        {"to": message.to[0], "subject": message.subject, "body": message.body} for message in mail.outbox
    ]
    assert [sent.count({name: letter[name] for name in sent[0]}) for letter in letters] == [1] * len(letters)
    assert_none(changed_for("outside", upgrade.record["outside"], reading.outside(upgraded)))

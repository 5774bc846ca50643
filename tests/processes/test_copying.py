"""`copy_database`, from whichever database the tests run on."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.apps import apps
from django.core import serializers
from django.core.cache import cache
from django.core.management import CommandError, call_command
from django.db import connection, connections
from django.db.backends.signals import connection_created
from django.db.models import JSONField, Value

from assessments.attempts.models import Result
from assessments.backoffice.management.base import pending_migrations
from integrations.outbox.models import Job, Tally
from portal.accounts.models import User
from portal.operations.copying.tables import Table
from tests.processes.databases import using
from tests.world import command, seat_of

pytestmark = pytest.mark.processes
AWKWARD = {"é": [1e-7, 2**63, 0.1, None, "\\ \" ' %s 🙂"], "a": {}}


def everything():
    models = apps.get_models(include_auto_created=True)
    return {m._meta.label: serializers.serialize("python", m._base_manager.order_by("pk")) for m in models}


@pytest.fixture
def elsewhere(tmp_path):
    return f"sqlite:///{tmp_path}/copy.sqlite3"


def test_everything_goes_to_postgresql_and_back_exactly_and_the_site_goes_on(
    committed_world, postgres, elsewhere
):
    world, there = committed_world, postgres.new_database()
    asha, offering = world.student(first_name="José"), world.offer(proctored=True)
    attempt = world.sit(asha, offering)
    world.staff("Reviewers")
    Result.objects.update(percentile=Decimal("9999999999.99"))
    moment = datetime(2031, 1, 1, 1, 1, 1, 999999, UTC)
    Job.objects.create(kind="awkward", payload=AWKWARD, created_at=moment)
    Job.objects.create(kind="null", payload=Value(None, JSONField()))
    Tally.objects.bulk_create(Tally(name=f"{'aB_'[n % 3]}{n}", seconds=n / 7) for n in range(450))
    cache.set("limit", 3)
    erased = User.objects.create_user("erased@example.org").pk
    User.objects.filter(pk=erased).delete()
    before = everything()

    assert "were compared, and match" in command("copy_database", there)
    with using(there):
        assert everything() == before
        command("copy_database", elsewhere)
    with using(elsewhere):
        assert everything() == before
        assert User.objects.create_user("new@example.org").pk == erased + 1
    with using(there):
        assert (pending_migrations(), cache.get("limit")) == (0, 3)
        assert asha.get(f"/attempts/{attempt.uuid}/report.pdf").getvalue() == world.mettl.pdf(
            *seat_of(attempt)
        )
        ben = world.student("ben@example.org")
        assert ben.user.pk == erased + 1
        assert "9 / 10" in ben.read(world.sit(ben, offering, 9))
        used = everything()
    with pytest.raises(CommandError, match="not empty"):
        command("copy_database", there)
    with using(there):
        assert everything() == used


def test_a_database_with_migrations_pending_is_copied_as_it_is(transactional_db, tmp_path, elsewhere):
    with using(f"sqlite:///{tmp_path}/old.sqlite3"):
        call_command("migrate", "accounts", "0001", verbosity=0, skip_checks=True)
        with connection.cursor() as cursor:
            cursor.execute("CREATE TABLE theirs AS SELECT 1 AS id")
        pending = pending_migrations()
        assert "not the portal's: theirs" in command("copy_database", elsewhere)
    with using(elsewhere):
        assert pending_migrations() == pending > 0


def test_a_row_that_postgresql_cannot_hold_is_named_and_no_part_is_left(transactional_db, postgres, migrated):
    there = postgres.new_database()
    with using(f"sqlite:///{migrated}", copied_to=migrated.with_name("long.sqlite3")):
        Job.objects.bulk_create([Job(id=1, kind="fine"), Job(id=2, kind="long" * 20)])
        with pytest.raises(CommandError, match="Row 2 of outbox_job cannot be copied: value too long"):
            command("copy_database", there)
    with using(there):
        assert connection.introspection.table_names() == []


def test_a_copy_that_differs_is_undone(committed_world, elsewhere):
    def alter_marks(execute, sql, values, many, context):
        if sql.startswith('INSERT INTO "attempts_result"'):
            values = [Decimal("7.51") if value == Decimal("7.5") else value for value in values]
        return execute(sql, values, many, context)

    def watch(connection, **_):
        connection.execute_wrappers.append(alter_marks)

    committed_world.sit(committed_world.student(), committed_world.offer())
    connection_created.connect(watch)
    try:
        with pytest.raises(CommandError, match=r"differs in attempts_result\.$"):
            command("copy_database", elsewhere)
    finally:
        connection_created.disconnect(watch)


def test_a_change_during_the_copy_undoes_it_unless_it_is_a_trial(committed_world, elsewhere, monkeypatch):
    site, replace = connections["default"], Table.replace

    def replace_while_the_site_works(table, *arguments):
        replace(table, *arguments)
        with site.cursor() as cursor:
            cursor.execute("UPDATE outbox_tally SET count = count + 1")

    committed_world.student()
    Tally.objects.create(name="calls")
    monkeypatch.setattr(Table, "replace", replace_while_the_site_works)

    with pytest.raises(CommandError, match="outbox_tally changed meanwhile"):
        command("copy_database", elsewhere)
    at_the_start = Tally.objects.get().count
    assert "This is a trial" in command("copy_database", elsewhere, "--while-running")
    with using(elsewhere):
        assert Tally.objects.get().count == at_the_start


@pytest.mark.parametrize(
    ("url", "why"),
    [("mysql://127.0.0.1/portal", "postgres:// or sqlite://"), ("sqlite://", "path of a file")],
)
def test_a_wrong_url_is_refused(url, why):
    with pytest.raises(CommandError, match=why):
        command("copy_database", url)

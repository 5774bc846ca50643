"""Behind a real PgBouncer in transaction mode, where each transaction gets another connection."""

import csv
import io
import uuid

import openpyxl
import psycopg
import pytest
from django.core.management import call_command
from django.db import Error, connection

from assessments.attempts.models import Attempt, Result, State
from benchmarks.servers import PgBouncer
from benchmarks.speed import seeding
from portal.accounts.models import User
from tests.conftest import installed
from tests.processes.databases import using
from tests.world import command

pytestmark = pytest.mark.processes
EXPORT, STUDENTS = "/admin/attempts/attempt/export/", 1100


@pytest.fixture(scope="module")
def pooler(postgres):
    with installed(PgBouncer, postgres=postgres) as server:
        yield server


@pytest.fixture(scope="module")
def template(postgres, django_db_blocker):
    with django_db_blocker.unblock(), using(url := postgres.new_database()):
        call_command("migrate", verbosity=0)
    return url.rpartition("/")[2]


@pytest.fixture
def url(postgres, pooler, template):
    with psycopg.connect(postgres.url(), autocommit=True) as server:
        server.execute(f"CREATE DATABASE {(name := f'pooled_{uuid.uuid4().hex}')} TEMPLATE {template}")
    return pooler.before(postgres.url(name))


@pytest.fixture
def world(connected, url, django_db_blocker):
    with django_db_blocker.unblock(), using(url):
        students, connected.offering = seeding.add_students(STUDENTS), connected.offer()
        seeding.add_attempts(students, connected.offering, State.GRADED)
        yield connected


def settings_in_the_pool(url):
    with psycopg.connect(url, autocommit=True, prepare_threshold=None) as client:
        changed = "SELECT name FROM pg_settings WHERE source = 'session'"
        query = f"{changed} UNION SELECT name FROM pg_prepared_statements"
        names = {name for _ in range(10) for (name,) in client.execute(query)}
    return names - {
        "application_name",
        "client_encoding",
        "TimeZone",
    }  # PgBouncer sets these for each client.


def test_exports_statistics_and_forms_are_whole(world):
    admin, expected = world.admin(), [seeding.email_of(n + 1) for n in range(STUDENTS)]
    downloads = {kind: admin.post(EXPORT, {"format": kind}) for kind in ("csv", "xlsx")}

    for text in (command("export_results"), downloads["csv"].getvalue().decode("utf-8-sig")):
        assert [row["email"] for row in csv.DictReader(io.StringIO(text))] == expected
    assert openpyxl.load_workbook(io.BytesIO(downloads["xlsx"].getvalue())).active.max_row == STUDENTS + 1
    assert "Valuation" in admin.read(EXPORT)
    assert str(STUDENTS) in admin.read(f"/admin/catalog/offering/{world.offering.pk}/statistics/")


def test_an_export_whose_connection_drops_gives_nothing(world):
    def drop_after_the_first_page(execute, sql, *rest):
        if '"attempts_attempt"."id" >' in sql:
            return execute("SELECT pg_terminate_backend(pg_backend_pid())", None, *rest[1:])
        return execute(sql, *rest)

    admin, output = world.admin(), io.StringIO()
    admin.raise_request_exception = False
    with connection.execute_wrapper(drop_after_the_first_page):
        for kind in ("csv", "xlsx"):
            assert admin.post(EXPORT, {"format": kind}).status_code >= 500
            connection.close()
        with pytest.raises(Error):
            call_command("export_results", stdout=output)

    assert output.getvalue() == ""


@pytest.mark.parametrize("is_made_through_it", [True, False])
def test_backup_and_restore_leave_the_pool_as_it_was(
    world, url, postgres, pooler, tmp_path, is_made_through_it
):
    archive, new = tmp_path / "backup.tar.gz", pooler.before(postgres.new_database())
    with using(url if is_made_through_it else postgres.url(url.rpartition("/")[2])):
        command("backup", archive)
    with using(new):
        command("restore", archive)

        assert (Attempt.objects.count(), Result.objects.get(pk=100).marks) == (STUDENTS, 100)
        assert User.objects.create_user("new@example.org").pk == STUDENTS + 1
    assert settings_in_the_pool(url) == settings_in_the_pool(new) == set()


def test_readyz_notices_connections_that_cannot_see_the_tables(world, url, client):
    assert client.get("/readyz").status_code == 200
    for _ in range(10):
        with connection.cursor() as cursor:
            cursor.execute("SET search_path = ''")

    answer = client.get("/readyz")

    assert (answer.status_code, b"search_path" in answer.content) == (503, True)
    assert settings_in_the_pool(url) == {"search_path"}

"""Commands with a migration pending. The signs of life are those that the first release gives too."""

import fcntl
import sqlite3
import threading
from contextlib import closing, contextmanager
from datetime import UTC, datetime

import psycopg
import pytest

from tests.running import MANAGE
from tests.stubs import serving

pytestmark = pytest.mark.processes
#: It can be applied again, so forgetting it leaves a migration pending.
FORGET = "DELETE FROM django_migrations WHERE app = 'portal'"
APPLIED = "SELECT 1 FROM django_migrations WHERE app = 'portal'"


def query(site, sql, *values):
    with closing(sqlite3.connect(site.folder / "data/portal.sqlite3")) as database, database:
        return database.execute(sql, values).fetchall()


@contextmanager
def serve(site):
    with (site.folder / "data/serve.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield "`serve` is running"


@contextmanager
def connection(site):
    with closing(sqlite3.connect(site.folder / "data/portal.sqlite3")) as database:
        database.execute(APPLIED).fetchall()
        yield "another process is connected"


@contextmanager
def idle_web(site):
    with serving(lambda path: (200, {}, b"ok")) as site.environment["BASE_URL"]:
        yield "the portal answers"


@contextmanager
def worker(site):
    def beat():
        while not stop.wait(0.3):
            now = str(datetime.now(UTC).replace(tzinfo=None))
            query(
                site,
                "REPLACE INTO outbox_tally (name, count, seconds, last_at) VALUES ('worker:bulk', 1, 0, ?)",
                now,
            )

    stop, thread = threading.Event(), threading.Thread(target=beat)
    thread.start()
    try:
        yield "a worker is running"
    finally:
        stop.set()
        thread.join()


@pytest.mark.parametrize(
    ("life", "command"),
    [(serve, "export_results"), (connection, "sync_catalog"), (idle_web, "doctor"), (worker, "serve")],
)
def test_nothing_migrates_under_a_running_portal(site, life, command):
    query(site, FORGET)
    site.environment["PORT"] = str(site.port)

    with life(site) as sign:
        result = site.run("timeout", 60, *MANAGE, command)

    assert result.returncode == 1
    assert f"was left as it is because {sign}" in (result.stdout if command == "doctor" else result.stderr)
    assert not query(site, APPLIED)


def test_a_stopped_portal_is_migrated_with_a_word_that_stays_out_of_the_csv(site):
    csv = site.run(*MANAGE, "export_results")
    query(site, FORGET)

    result = site.run(*MANAGE, "export_results")

    assert (result.returncode, result.stdout, csv.stderr) == (0, csv.stdout, "")
    assert result.stderr.startswith("Migrating the database")
    assert query(site, APPLIED)


def test_restore_takes_a_database_that_only_doctor_has_touched(site, key):
    site.manage("publish_test", key, "--slug", "valuation")
    site.manage("backup", archive := site.folder / "backup.tar.gz")
    site.environment["DATA_DIR"] = str(site.folder / "new")
    assert "Migrating the database" in site.run(*MANAGE, "doctor").stderr

    site.manage("restore", archive)

    site.manage("export_results", "valuation")
    assert "not empty" in site.run(*MANAGE, "restore", archive).stderr


def test_on_postgresql_too_restore_follows_doctor_and_a_connection_holds_a_migration_back(site, postgres):
    site.environment["DATABASE_URL"] = url = postgres.new_database()
    assert "Migrating the database" in site.run(*MANAGE, "doctor").stderr
    with psycopg.connect(url, autocommit=True) as database:
        database.execute(FORGET)
        assert "another process is connected" in site.run(*MANAGE, "export_results").stderr
        site.manage("backup", archive := site.folder / "backup.tar.gz")
        database.execute("CREATE TABLE someone_elses (id int)")
        assert "not empty" in site.run(*MANAGE, "restore", archive).stderr
        database.execute("DROP TABLE someone_elses")
    assert "Migrating the database" in site.run(*MANAGE, "export_results").stderr

    site.manage("restore", archive)

    with psycopg.connect(url) as database:
        assert not database.execute(APPLIED).fetchall()

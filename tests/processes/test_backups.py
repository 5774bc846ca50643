from pathlib import Path

import psycopg
import pytest

from tests.processes.databases import using
from tests.running import MANAGE, add_student, start
from tests.world import command

pytestmark = pytest.mark.processes


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_backup_of_a_running_portal_brings_back_results_reports_and_sessions(
    site, vendors, key, database, request
):
    def move_to(name):
        site.environment["DATA_DIR"] = str(site.folder / name)
        if database == "postgresql":
            site.environment["DATABASE_URL"] = request.getfixturevalue("postgres").new_database()

    move_to("old")
    site.manage("publish_test", key, "--slug", "valuation")
    start(site, "serve")
    asha, archive = add_student(site, "asha@example.org"), site.folder / "backup.tar.gz"
    attempt, pdf = asha.sit(vendors, key, "valuation"), vendors.mettl.pdf(key, asha.email)
    site.manage("backup", archive)
    assert "not empty" in site.run(*MANAGE, "restore", archive).stderr
    site.kill("serve")
    vendors.reset()  # So that nothing can be fetched again.

    move_to("new")
    Path(cut := site.folder / "cut.tar.gz").write_bytes(archive.read_bytes()[:-2000])
    assert "damaged" in site.run(*MANAGE, "restore", cut).stderr
    site.manage("restore", archive)
    start(site, "serve")

    assert "7.50 / 10" in asha.read(attempt)
    assert asha.get(f"{attempt}report.pdf").content == pdf


def test_a_server_that_is_named_in_the_urls_query_is_the_one_backed_up(
    postgres, tmp_path, settings, django_db_blocker, monkeypatch
):
    def by_query(url):
        return f"postgres:///{url.rpartition('/')[2]}?host=127.0.0.1&port={postgres.port}&user=portal"

    monkeypatch.setenv("PGHOST", str(tmp_path))  # Where a program looks that is told no host.
    settings.DATA_DIR, old, new = tmp_path, postgres.new_database(), postgres.new_database()
    with psycopg.connect(old) as database:
        database.execute("CREATE TABLE results AS SELECT 7 AS marks")

    for act, url in (("backup", old), ("restore", new)):
        with django_db_blocker.unblock(), using(by_query(url)):
            command(act, tmp_path / "backup.tar.gz")

    with psycopg.connect(new) as database:
        assert database.execute("SELECT marks FROM results").fetchall() == [(7,)]

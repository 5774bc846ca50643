from pathlib import Path

import pytest

from tests.running import MANAGE, add_student, start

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

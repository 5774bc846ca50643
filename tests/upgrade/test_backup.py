"""An archive that a release's `backup` wrote. It holds an SQLite database, whichever the suite uses."""

import os
import subprocess
import sys

import pytest

from tests.upgrade.differences import assert_none, changed_values
from tests.upgrade.interface import ROOT
from tests.upgrade.release import RELEASES, stored_in


@pytest.mark.processes
@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_a_released_backup_is_restored_and_migrated(release, tmp_path):
    def manage(*arguments):
        variables = {"DATA_DIR": str(tmp_path), "DJANGO_SETTINGS_MODULE": "portal.settings"}
        line = [sys.executable, ROOT / "manage.py", *arguments]
        done = subprocess.run(line, env=os.environ | variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    manage("restore", release.backup)
    restored = stored_in(tmp_path / "portal.sqlite3")
    manage("migrate")

    assert {table: [*rows.values()] for table, rows in restored.items()} == release.tables
    assert_none(changed_values(restored, stored_in(tmp_path / "portal.sqlite3")))
    files = {name: content for name, content in release.archived.items() if name != "database.sqlite"}
    assert {name: (tmp_path / name).read_bytes() for name in files} == files
    assert "passed@example.org,Passed,Núñez,free,1,graded,7.5" in manage("export_results")

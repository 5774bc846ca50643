"""The drill's check that nothing is stuck, on the portal's real tables and without the drill."""

from itertools import count
from types import SimpleNamespace

import pytest

from benchmarks.drill import backlog
from benchmarks.drill.stage import Stage
from tests.processes.test_drill import OWE_REGISTRATION

pytestmark = pytest.mark.processes


def test_a_job_that_is_owed_afresh_is_not_stuck_and_one_that_stays_is(site, key, postgres, monkeypatch):
    stage = Stage(site.folder)
    site.environment["DATABASE_URL"] = stage._database = postgres.new_database()
    stage.sandbox = SimpleNamespace(courier=SimpleNamespace(pending=0))
    site.manage("publish_test", key, "--slug", "valuation")
    stage.query("DELETE FROM outbox_job")
    stage.query(OWE_REGISTRATION)

    assert backlog.stuck(stage, 0.3) == ["Job attempts.register 1 is not done."]

    def do_it_and_owe_it_again(seconds):
        stage.query("DELETE FROM outbox_job")
        stage.query(OWE_REGISTRATION)

    monkeypatch.setattr(
        backlog, "time", SimpleNamespace(sleep=do_it_and_owe_it_again, monotonic=count().__next__)
    )
    assert backlog.stuck(stage, 15) == []
    assert backlog.backlog(stage) == ["Job attempts.register 1 is not done."]

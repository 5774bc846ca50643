"""A short drill passes. Then one loss after another is planted in what it left, and the audit finds each."""

from contextlib import contextmanager

import pytest

from benchmarks.drill.audit import CHECKS, audit, progress
from benchmarks.drill.audit.evidence import Evidence
from benchmarks.drill.backlog import backlog
from benchmarks.drill.running import run
from benchmarks.drill.stage import Stage
from tests.conftest import installed

pytestmark = pytest.mark.processes
RELEASED = "(SELECT min(id) FROM attempts_attempt WHERE released_at IS NOT NULL)"
HELD = "(SELECT min(id) FROM attempts_attempt WHERE state = 'graded' AND hold = 'revoked')"
#: As a sweep owes it, for a schedule that nobody waits on.
OWE_REGISTRATION = """
    INSERT INTO outbox_job
        (kind, key, "group", lane, payload, created_at, due_at, tries, last_error, owed_again)
    SELECT 'attempts.register', min(id), '', 'urgent', '{}', now(), now() + interval '2 s', 0, '', true
    FROM catalog_schedule ON CONFLICT (kind, key) DO UPDATE SET due_at = excluded.due_at
"""
#: The check that must notice, words of its finding, and the loss.
LOSSES = [
    (
        "Every acknowledged event is applied once",
        "applied 0 times",
        "DELETE FROM proctoring_incident WHERE id = (SELECT min(id) FROM proctoring_incident)",
    ),
    (
        "Every acknowledged event is applied once",
        "stored 0 times",
        "DELETE FROM inbox_event WHERE source = 'mettl'",
    ),
    (
        "Every result and PDF matches",
        "and the portal has",
        f"UPDATE attempts_result SET marks = marks + 0.01 WHERE attempt_id = {RELEASED}",
    ),
    (
        "Every result and PDF matches",
        "no stored PDF",
        f"UPDATE attempts_result SET pdf = 'gone.pdf', pdf_revision = 0 WHERE attempt_id = {RELEASED}",
    ),
    (
        "No held result is shown",
        "was shown their result",
        f"UPDATE attempts_attempt SET hold = '', clearance = 'cleared', released_at = now() "
        f"WHERE id = {HELD}",
    ),
    (
        "No attempt is spent twice",
        "attempts for",
        f"UPDATE attempts_attempt SET state = 'cancelled', released_at = NULL WHERE id = {RELEASED}",
    ),
    (
        "Every place is as its student was told",
        "does not have the date",
        "UPDATE bookings_booking SET state = 'cancelled', place = NULL WHERE state = 'booked'",
    ),
    (
        "The money taken matches the access given",
        "and has no access",
        "UPDATE entitlements_entitlement SET revoked_at = now() WHERE revoked_at IS NULL",
    ),
    (
        "The money taken matches the access given",
        "whose money we do not hold",
        "UPDATE entitlements_entitlement SET revoked_at = NULL",
    ),
    (
        "The money taken matches the access given",
        "and the takings have",
        "UPDATE orders_entry SET returned = 0",
    ),
    (
        "Nothing is stuck",
        "Job catalog.sync",
        "UPDATE outbox_job SET due_at = NULL WHERE kind = 'catalog.sync'",
    ),
]


@contextmanager
def noticed(day, claim, words):
    def findings():
        return [line for line in CHECKS[claim](Evidence(day)) if words in line]

    assert not findings()
    yield
    assert findings(), claim


def test_a_short_drill_loses_nothing_and_its_audit_finds_planted_losses(tmp_path, monkeypatch):
    with installed(Stage, folder=tmp_path) as stage:
        day = run(stage, size=24, seed=1)

        assert audit(day) == {claim: [] for claim in CHECKS}
        assert len(day.faults) == 9

        stage.query(OWE_REGISTRATION)
        assert any("attempts.register" in line for line in backlog(stage))
        assert not list(progress.nothing_is_stuck(Evidence(day)))

        for name in stage.workers:  # They would repair some of it.
            stage.portal.kill(name)
        monkeypatch.setattr(progress, "STUCK_SECONDS", 1)
        stage.query("DELETE FROM outbox_job WHERE kind = 'attempts.register'")
        with noticed(day, "Nothing is stuck", "Job attempts.register"):
            stage.query(OWE_REGISTRATION)
        with noticed(day, "No mail is lost", "was not told"):
            stage.mailbox.received.clear()
        with noticed(day, "Interrupted work resumes within 60 s", "resumed 61 s after"):
            day.interruptions[0].resumed_at = day.interruptions[0].at + 61
        for claim, words, loss in LOSSES:
            with noticed(day, claim, words):
                stage.query(loss)

"""What the portal has yet to do."""

import time

from .stage import Stage

#: A recurring job has no key, and is always there. So are sweeps, dates' tending and orders' polling.
JOBS = """
    SELECT id, kind, key, last_error FROM outbox_job
    WHERE (key <> '' AND kind NOT IN ('attempts.sweep', 'bookings.tend', 'orders.check'))
        OR (kind IN ('bookings.tend', 'orders.check') AND due_at <= now())
        OR tries > 0 OR due_at IS NULL OR due_at < now() - interval '5 seconds'
"""
EVENTS = "SELECT id, kind, last_error FROM inbox_event WHERE due_at IS NOT NULL OR tries > 0"
ATTEMPTS = """
    SELECT email, state FROM attempts_attempt JOIN accounts_user ON accounts_user.id = user_id
    WHERE state NOT IN ('graded', 'cancelled')
"""


def backlog(stage: Stage) -> list[str]:
    return list(_outstanding(stage).values())


def stuck(stage: Stage, seconds: float) -> list[str]:
    """What is outstanding at every look for this long.

    One look is not enough: recurring work owes jobs on a site that has caught up, and each takes a moment.
    """
    left, deadline = _outstanding(stage), time.monotonic() + seconds
    while left and time.monotonic() < deadline:
        time.sleep(0.25)
        left = {row: line for row, line in _outstanding(stage).items() if row in left}
    return list(left.values())


def _outstanding(stage: Stage) -> dict[tuple[str, object], str]:
    # In the order in which work flows, so that none can slip between two of the questions.
    undelivered = stage.sandbox.courier.pending
    events, jobs, attempts = stage.query(EVENTS), stage.query(JOBS), stage.query(ATTEMPTS)
    undelivered = undelivered or stage.sandbox.courier.pending
    lines: dict[tuple[str, object], str] = {}
    if undelivered:
        lines["sandbox", ""] = f"The sandbox has yet to deliver {undelivered} events."
    for row in events:
        lines["event", row.id] = f"Event {row.id} ({row.kind}) is not processed. {row.last_error}".strip()
    for row in jobs:
        lines["job", row.id] = f"Job {row.kind} {row.key} is not done. {row.last_error}".strip()
    for row in attempts:
        lines["attempt", row.email] = f"{row.email} has an attempt that is still {row.state}."
    return lines

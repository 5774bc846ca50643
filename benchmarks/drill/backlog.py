"""What the portal has yet to do."""

from .stage import Stage

#: A recurring job has no key, and like a schedule's sweep it is always there.
JOBS = """
    SELECT kind, key, last_error FROM outbox_job
    WHERE (key <> '' AND kind <> 'attempts.sweep') OR tries > 0 OR due_at IS NULL
        OR due_at < now() - interval '5 seconds'
"""
EVENTS = "SELECT id, kind, last_error FROM inbox_event WHERE due_at IS NOT NULL OR tries > 0"
ATTEMPTS = """
    SELECT email, state FROM attempts_attempt JOIN accounts_user ON accounts_user.id = user_id
    WHERE state NOT IN ('graded', 'cancelled')
"""


def backlog(stage: Stage) -> list[str]:
    # In the order in which work flows, so that none can slip between two of the questions.
    undelivered = stage.sandbox.courier.pending
    events, jobs, attempts = stage.query(EVENTS), stage.query(JOBS), stage.query(ATTEMPTS)
    undelivered = undelivered or stage.sandbox.courier.pending
    return [
        *([f"The sandbox has yet to deliver {undelivered} events."] if undelivered else []),
        *(f"Event {row.id} ({row.kind}) is not processed. {row.last_error}".strip() for row in events),
        *(f"Job {row.kind} {row.key} is not done. {row.last_error}".strip() for row in jobs),
        *(f"{row.email} has an attempt that is still {row.state}." for row in attempts),
    ]

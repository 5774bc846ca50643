"""Whether everything came to its end, and how soon after a fault."""

from collections.abc import Iterator

from ..backlog import stuck
from .evidence import Evidence

RESUME_SECONDS = 60
STUCK_SECONDS = 15


def nothing_is_stuck(evidence: Evidence) -> Iterator[str]:
    yield from (f"{s.email} ({s.role}) {s.trouble}." for s in evidence.day.students if s.trouble)
    yield from (f"The process “{name}” ended by itself." for name in evidence.stage.dead_processes())
    yield from stuck(evidence.stage, STUCK_SECONDS)


def work_resumed(evidence: Evidence) -> Iterator[str]:
    if not evidence.day.interruptions:
        yield "No fault caught a job under way, so nothing was measured."
    for job in evidence.day.interruptions:
        if job.resumed_at is None:
            yield f"A job {job.kind} never resumed after {job.cause}."
        elif job.seconds > RESUME_SECONDS:
            yield f"A job {job.kind} resumed {job.seconds:.0f} s after {job.cause}."

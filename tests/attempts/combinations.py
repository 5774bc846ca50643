"""The last column of the table of an attempt's facts, in docs/architecture.md, as code."""

from assessments.attempts.models import Clearance, Problem, State

UNREGISTERED = (State.CLEARING, State.REGISTERING, State.BLOCKED)
CANCELLATIONS = (Problem.REVOKED, Problem.RENEWED, Problem.OUTDATED, Problem.OTHER_SITTING)


def was_registered(attempt):
    return attempt.state not in UNREGISTERED


def has_ended_once(attempt):
    return attempt.is_over or attempt.reopened_at


def may_be_shown(attempt):
    is_clear = attempt.clearance in (Clearance.CLEARED, Clearance.NOT_NEEDED)
    return attempt.state == State.GRADED and not attempt.hold and is_clear and attempt.was_released


#: What has to be true of an attempt that has the fact.
POSSIBLE_WHEN = {
    "is_found": was_registered,
    "launched_at": was_registered,
    "problem_code": lambda attempt: (
        attempt.problem_code not in CANCELLATIONS or attempt.state == State.CANCELLED
    ),
    "sessions": lambda attempt: len(attempt.sessions) == 1 or attempt.has_begun,
    "obstacle": was_registered,
    "has_expired": has_ended_once,
    "was_stopped": has_ended_once,
    "reopened_at": lambda attempt: attempt.has_begun,
    "flags": lambda attempt: attempt.has_begun,
    "holds": lambda attempt: not attempt.released_at,
    "released_at": may_be_shown,
    "withdrawn_at": lambda attempt: attempt.was_released and not attempt.released_at,
    "returned_at": lambda attempt: attempt.has_begun,
    "is_pdf_waived": lambda attempt: attempt.is_over,
    "is_report_deleted": lambda attempt: attempt.is_over,
    "was_released": lambda attempt: attempt.has_begun,
    "is_release_approved": lambda attempt: attempt.has_begun,
}


def impossible_facts(attempt):
    return [
        fact
        for fact, is_possible in POSSIBLE_WHEN.items()
        if getattr(attempt, fact) and not is_possible(attempt)
    ]

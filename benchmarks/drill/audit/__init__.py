"""Comparing the portal with the sandbox's own records. Each check yields a line for each thing wrong."""

from ..running import Day
from . import bookings, events, mail, money, progress, results
from .evidence import Evidence

CHECKS = {
    "Every acknowledged event is applied once": events.applied_once,
    "Every result and PDF matches": results.match,
    "No attempt is spent twice": results.spent_once,
    "No held result is shown": results.held_are_hidden,
    "Every place is as its student was told": bookings.places_are_right,
    "The money taken matches the access given": money.matches_access,
    "No mail is lost": mail.delivered,
    "Nothing is stuck": progress.nothing_is_stuck,
    f"Interrupted work resumes within {progress.RESUME_SECONDS} s": progress.work_resumed,
}


def audit(day: Day) -> dict[str, list[str]]:
    evidence = Evidence(day)
    return {claim: list(check(evidence)) for claim, check in CHECKS.items()}

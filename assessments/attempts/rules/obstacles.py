"""What keeps an attempt from going on at Mettl: what it means, and what student and staff do next."""

from typing import NamedTuple

from django.db.models import Q
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from integrations.mettl.statuses import Obstacle, obstacle_in, obstacle_to_registering

from ..models import Attempt, Clearance, State

_WAITING = [State.READY, State.IN_PROGRESS, State.FINISHED]
#: Those that staff have yet to deal with, for a query of attempts.
OBSTRUCTED = Q(state__in=_WAITING, obstacle__gt="", returned_at=None) & ~Q(clearance=Clearance.VOIDED)


class Advice(NamedTuple):
    heading: Promise
    for_student: Promise
    for_staff: str
    may_enter: bool = False


ADVICE = {
    Obstacle.REVOKED: Advice(
        _("Access withdrawn"),
        _("The test provider has withdrawn your access to this test. Ask our staff to restore it."),
        "Their access was revoked at Mettl. Restore it there.",
    ),
    Obstacle.EXPIRED: Advice(
        _("Access expired"),
        _("The time for taking this test has passed. Ask our staff for a new date."),
        "Their access expired at Mettl. Extend it there.",
    ),
    Obstacle.BLOCKED: Advice(
        _("Test blocked"),
        _("The test provider has blocked your test. Ask your proctor or our staff to let you back in."),
        "Their test is blocked at Mettl. Unblock them there, or end the test.",
    ),
    Obstacle.AWAITING_RESUME: Advice(
        _("Waiting for permission to resume"),
        _("You lost your connection, and our staff must let you resume. Keep the test's window open."),
        "They lost their connection, and are waiting for permission to resume. Allow it at Mettl.",
        may_enter=True,
    ),
    Obstacle.DISCONNECTED: Advice(
        _("Disconnected"),
        _("Your test lost its connection. Go back to it soon, or it will end with your answers so far."),
        "They are disconnected from Mettl. Unless they return, the test expires and can be reopened there.",
        may_enter=True,
    ),
    Obstacle.ARCHIVED: Advice(
        _("Test archived"),
        _("The test provider has archived this attempt. Ask our staff to restore it."),
        "They were archived at Mettl. Restore them there.",
    ),
    Obstacle.UNKNOWN: Advice(
        _("Your test may not open"),
        _("The test provider reports a status that we do not know. If the test fails, tell our staff."),
        "Mettl reports a status that the portal does not know. Look them up at Mettl.",
        may_enter=True,
    ),
}


def advice_on(attempt: Attempt) -> Advice | None:
    obstacle = obstacle_of(attempt)
    return ADVICE[obstacle] if obstacle else None


def obstacle_of(attempt: Attempt) -> Obstacle | None:
    """By Mettl's last word, which is a registration's reply until the status has been asked for."""
    if attempt.state == State.BLOCKED:
        return obstacle_to_registering(attempt.problem_code)
    if attempt.state not in _WAITING:
        return None
    return Obstacle(attempt.obstacle) if attempt.obstacle else obstacle_in(attempt.mettl_status)

"""Who is ready for their date, and why the others are not."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from django.contrib.auth import get_user_model
from django.db.models import Min, Q, QuerySet
from django.utils import timezone

from assessments.attempts.acts.starting import has_sat
from assessments.attempts.models import Problem, Seat, State
from assessments.attempts.rules import details
from assessments.attempts.rules.allowance import covering
from assessments.attempts.rules.bars import Bar
from assessments.attempts.rules.drift import drift_of
from assessments.attempts.rules.eligibility import Barred, Standing
from assessments.attempts.rules.runs import run_of
from assessments.attempts.rules.standings import standings_at
from assessments.catalog.models import Offering, Run
from assessments.entitlements.models import Entitlement

if TYPE_CHECKING:
    from portal.accounts.models import User

READ_AT_ONCE = 500
CAN_REGISTER = "Not registered yet."
NOT_BOOKED = "Has booked no date."
WAITS = "Is on a waiting list."
UNDER_WAY = "Being registered."
#: These take the student one click.
STUDENT_CAN_PASS = (Bar.RULES, Bar.SESSION_OVER)


class Readiness(NamedTuple):
    email: str
    user: "User | None"
    problem: str  # Empty once they are ready, or have finished.
    run: Run | None = None  # None until they have a date.
    has_finished: bool = False
    entitlement_id: int | None = None  # For an address with no account.


def unrevoked(offering: Offering) -> QuerySet[Entitlement]:
    return Entitlement.objects.filter(covering(offering), revoked_at=None)


def readiness(
    offering: Offering, only: tuple[Collection[int], Collection[int]] | None = None
) -> Iterator[Readiness]:
    """For everyone entitled or booked, as things will stand when their date opens.

    `only` narrows it to these users, and to these entitlements of addresses that have no account.
    """
    offering = Offering.objects.with_runs().get(pk=offering.pk)
    users, unattached = get_user_model().objects.order_by("email"), unrevoked(offering).filter(user=None)
    if only:
        users, unattached = users.filter(pk__in=only[0]), unattached.filter(pk__in=only[1])
    else:
        booked = Q(pk__in=offering.bookings.holding().values("user"))
        users = users.filter(Q(pk__in=unrevoked(offering).values("user")) | booked)
    people = iter(list(users))
    while batch := list(islice(people, READ_AT_ONCE)):
        yield from _judge(offering, batch)
    for email, pk in unattached.values_list("email").annotate(Min("pk")).order_by("email"):
        yield Readiness(email, None, "No account has verified this address.", entitlement_id=pk)


def _judge(offering: Offering, users: list["User"]) -> Iterator[Readiness]:
    accounts = get_user_model().objects.verified().filter(pk__in=[user.pk for user in users])
    verified = set(accounts.values_list("pk", flat=True))
    seats = Seat.objects.filter(schedule__run__offering=offering, email__in=[user.email for user in users])
    owners = {(schedule, email): pk for schedule, email, pk in seats.values_list("schedule", "email", "user")}
    for where in standings_at(offering, users):
        user, where.is_verified = where.user, where.user.pk in verified
        if has_sat(where) and not where.live:
            yield Readiness(user.email, user, "", run_of(where.finished[-1], offering), has_finished=True)
        elif where.lacks_place_on(where.run) and not where.live and user.is_active:
            yield Readiness(user.email, user, WAITS if where.is_in_line else NOT_BOOKED)
        else:
            is_taken = owners.get((where.run.schedule_id, user.email), user.pk) != user.pk
            yield Readiness(user.email, user, _problem(user, where.on_the_day, is_taken), where.run)


def _problem(user: "User", where: Standing, address_is_taken: bool) -> str:
    if not user.is_active:
        return "The account is deactivated."
    if where.live is None:
        return _obstacle(where, address_is_taken) or CAN_REGISTER
    attempt = where.live
    if attempt.state == State.BLOCKED:
        return f"Mettl refused the registration: {attempt.problem}"
    if attempt.problem_code == Problem.NO_SESSION:
        return "ExamUnit refused the candidate. Its words are on the attempt's page."
    if not attempt.launch_url:
        return UNDER_WAY
    barred = where.refusal_to_launch(attempt, early=True)
    if barred and barred.code not in STUDENT_CAN_PASS:
        return _on_the_day(where, barred)
    if drift := drift_of(attempt, where):
        why = _obstacle(where, address_is_taken) or "The attempt's page says if a new one has to wait."
        return f"Registered before {drift.value}. {why}"
    if attempt.state == State.READY and where.run.schedule.by_invitation and not attempt.seat.is_invited:
        return f"Mettl refused the invitation: {attempt.problem}" if attempt.problem else UNDER_WAY
    return ""


def _obstacle(where: Standing, address_is_taken: bool) -> str:
    """To a new registration."""
    if refusal := where.refusal_to_start(early=True):
        return _on_the_day(where, refusal)
    if address_is_taken:
        return "Another account used this address for this test."
    missing = details.missing(where.user, where.offering.schedule.assessment)
    return f"Has yet to give: {', '.join(missing)}." if missing else ""


def _on_the_day(where: Standing, refusal: Barred) -> str:
    return f"On the day they would read: “{refusal}”" if where.now > timezone.now() else str(refusal)

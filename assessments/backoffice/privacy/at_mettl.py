"""Erasing a student at Mettl. It knows only addresses, and an address may have been somebody else's too."""

from contextlib import suppress
from typing import TYPE_CHECKING

from django.contrib.auth import get_user_model
from django.utils import timezone

from assessments.attempts.models import Attempt, Hold, Seat
from assessments.attempts.rules.cadence import IDLE
from assessments.attempts.sync.identity import is_another_sitting
from assessments.catalog.editing import edit_schedule
from assessments.catalog.models import Schedule
from integrations import mettl
from integrations.mettl import ErrorCode
from integrations.mettl.errors import NO_SUCH_ADDRESS
from integrations.mettl.sittings import Sitting
from integrations.outbox.work import NotYet
from integrations.vendors import mettl_client

if TYPE_CHECKING:
    from portal.accounts.models import User

DOUBTS = {Hold.ADDRESS, Hold.GIVEN_UP}


def erase(user: "User", addresses: set[str]) -> None:
    """At their seats, and where they sat a test of ours that was never taken in."""
    ours = {schedule.access_key: schedule for schedule in Schedule.objects.exclude(run=None)}
    for email in addresses if ours else ():
        sittings = {ours[key]: sitting for key, sitting in _sittings(email).items() if key in ours}
        seats = {seat.schedule: seat for seat in Seat.objects.filter(email=email).select_related("schedule")}
        for schedule in {*sittings, *seats}:
            seat, sitting = seats.get(schedule), sittings.get(schedule)
            if seat and seat.user_id == user.pk:
                if not sitting or not sitting.has_begun or _sat_there(seat, sitting):
                    _delete_report(schedule, email)
                _withdraw(schedule, email)
            elif not seat and sitting and _had_address(user, email, sitting):
                _delete_report(schedule, email)
                _withdraw(schedule, email)


def _sittings(email: str) -> dict[str, Sitting]:
    try:
        return {instance.access_key: instance.sitting for instance in mettl_client().instances(email)}
    except mettl.Refused as error:
        if error.code in NO_SUCH_ADDRESS:
            return {}
        raise


def _had_address(user: "User", email: str, sitting: Sitting) -> bool:
    return get_user_model().objects.owner_of(email, sitting.start_time or timezone.now()) == user


def _sat_there(seat: Seat, sitting: Sitting) -> bool:
    """Whether the sitting is that of the seat's student. One that is in doubt is not."""
    return _had_address(seat.user, seat.email, sitting) or any(
        _accounts_for(attempt, sitting) for attempt in seat.attempts.all()
    )


def _accounts_for(attempt: Attempt, sitting: Sitting) -> bool:
    if attempt.has_begun:
        return not DOUBTS & {*attempt.holds} and not is_another_sitting(attempt, sitting)
    launched, began = attempt.launched_at, sitting.start_time
    return bool(launched and began and abs(began - launched) < IDLE)


def _delete_report(schedule: Schedule, email: str) -> None:
    try:
        mettl_client().delete_report(schedule.access_key, email)
    except mettl.Refused as error:
        if error.code == ErrorCode.IN_PROGRESS:
            raise NotYet(
                "A test is in progress at Mettl, which deletes a report only once it has ended."
            ) from None
        if not isinstance(error, mettl.Missing) and error.code != ErrorCode.BAD_ADDRESS:
            raise


def _withdraw(schedule: Schedule, email: str) -> None:
    with suppress(mettl.Missing):
        edit_schedule(schedule, withdraw=[email], only_invitations=True)

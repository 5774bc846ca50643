"""Finding what no callback told us: by a slow sweep of each published schedule, and by address."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from django.contrib.auth import get_user_model
from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from assessments.catalog import work as catalog_work
from assessments.catalog.mirror import note_missing
from assessments.catalog.models import Schedule
from integrations.mettl import MAX_PAGE, Missing, Refused
from integrations.mettl.errors import NO_SUCH_ADDRESS
from integrations.mettl.sittings import Sitting
from integrations.outbox.models import Job
from integrations.vendors import mettl_client

from .. import work
from ..acts.access import recheck_student
from ..acts.granting import attach
from ..models import Attempt, Seat
from ..rules.cadence import DAY, sweep_pause
from .fetching import observe_news, pages, resume_polls
from .losses import ask_about_unlisted, check_invitations

if TYPE_CHECKING:
    from portal.accounts.models import User

SECONDS_PER_PAGE = 10  # A large schedule is swept less often, to stay a small share of the rate.


def published_schedules() -> QuerySet[Schedule]:
    return Schedule.objects.filter(run__offering__is_published=True, is_deleted=False)


@transaction.atomic
def welcome(user: "User", email: str) -> None:
    """An address was verified: what was granted to it, and sat under it, becomes this person's."""
    attach(user, email)
    work.DISCOVER.owe(user.pk, email=email)
    recheck_student(user)


@work.DISCOVER.handler
def discover(job: Job) -> None:
    schedules = {schedule.access_key: schedule for schedule in published_schedules()}
    if not schedules:
        return
    email, asked_at = job.payload["email"], timezone.now()
    try:
        instances = mettl_client().instances(email, answers=True)
    except Refused as error:
        if error.code in NO_SUCH_ADDRESS:
            return
        raise
    for instance in instances:
        if schedule := schedules.get(instance.access_key):
            _take(schedule, {email: instance.sitting}, asked_at)


@work.PLAN_SWEEPS.handler
def plan_sweeps(job: Job) -> None:
    """Every published schedule is swept, and one that rests is woken by a student or by a new window."""
    schedules = {str(schedule.pk): schedule for schedule in published_schedules()}
    work.SWEEP.ensure(schedules)
    resting = work.SWEEP.jobs().filter(key__in=schedules, tries=0, payload__has_key="rests_on")
    rests = {schedules[key]: signs for key, signs in resting.values_list("key", "payload__rests_on")}
    last = _last_stirred(rests)
    work.SWEEP.owe_all(s.pk for s, signs in rests.items() if signs != _signs_of_life(s, last.get(s.pk)))


def _last_stirred(schedules: Iterable[Schedule]) -> dict[int, datetime]:
    """When an attempt on each last changed or was opened."""
    attempts = Attempt.objects.filter(seat__schedule__in=list(schedules)).order_by()
    rows = attempts.values_list("seat__schedule").annotate(Max("changed_at"), Max("launched_at"))
    return {pk: max(filter(None, times)) for pk, *times in rows}


def _signs_of_life(schedule: Schedule, last: datetime | None) -> str:
    """A text that changes with its attempts and with its window."""
    return f"at {last}, {schedule.status}, {schedule.window and schedule.window.payload()}"


@work.SWEEP.handler
def sweep(job: Job) -> datetime | None:
    if (schedule := published_schedules().filter(pk=job.key).first()) is None:
        return None
    offset, progress = job.payload.get("offset", 0), Job.objects.filter(pk=job.pk, owed_again=False)
    last = _last_stirred([schedule]).get(schedule.pk)
    signs = _signs_of_life(schedule, last)
    is_whole, listed = offset == 0, set[str]()
    try:
        for page, asked_at in pages(schedule, offset):
            sittings = {candidate.email.lower(): candidate.sitting for candidate in page}
            _take(schedule, sittings, asked_at)
            listed |= sittings.keys()
            offset += MAX_PAGE
            progress.update(payload={"offset": offset})  # A failed sweep goes on where it stopped.
        check_invitations(schedule)
    except Missing as error:
        note_missing(schedule.pk, error)
    else:
        resume_polls(schedule)
        if is_whole:
            ask_about_unlisted(schedule, listed)
        catalog_work.RECHECK.ensure([schedule.pk])  # For what time alone changes, such as access that ends.
    quiet = timezone.now() - max(last or job.created_at, job.created_at)
    progress.update(payload={"rests_on": signs} if quiet >= DAY else {})
    work.REGISTER.ensure([schedule.pk])  # Invites those inside, should the schedule have been closed since.
    least = timedelta(seconds=SECONDS_PER_PAGE * (offset // MAX_PAGE - 1))
    return timezone.now() + max(sweep_pause(schedule, quiet), least)


def _take(schedule: Schedule, sittings: dict[str, Sitting], asked_at: datetime) -> None:
    users = get_user_model().objects
    seats = {seat.email: seat for seat in schedule.seats.filter(email__in=sittings)}
    strangers = {email for email, sitting in sittings.items() if sitting.has_begun and email not in seats}
    for email in users.ever_held(strangers):
        if owner := users.owner_of(email, sittings[email].start_time or timezone.now()):
            defaults = {"user": owner, "asked_at": asked_at}
            seats[email] = Seat.objects.get_or_create(schedule=schedule, email=email, defaults=defaults)[0]
    for email, seat in seats.items():
        try:
            observe_news(seat, sittings[email], asked_at)
        except Exception:
            work.fetch([seat])  # Its own job meets the error again, and keeps it where an admin sees it.

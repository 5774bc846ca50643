"""A hall presses Start on a paid test. Then all of them finish, and every callback is lost."""

import asyncio
import time
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from django.db.models import F, Min
from django.utils import timezone

from assessments.attempts import work
from assessments.attempts.models import State
from assessments.catalog.models import Offering
from benchmarks.deployment import wait_for
from integrations.outbox.mail import MAIL
from integrations.sandbox import Sandbox
from portal.accounts.models import User

from .. import hall, seeding, waiting
from ..baselines import one_by_one
from ..browsers import Browser
from ..figures import Figure, Target, typical
from ..stage import METTL_SECONDS, Stage

CLICKS_PER_SECOND = 100
REGISTRATION, STATUS = ["6.1.2"], ["6.2", "6.3", "7"]


class Round(NamedTuple):
    registration_calls: int
    errors: int
    until_ready: float
    until_shown: float
    status_calls: int
    grading: float


def measure(stage: Stage) -> Iterator[Figure]:
    size, sandbox = stage.sized(1000), stage.sandbox
    with stage.site() as site:
        students = seeding.add_students(size)
        offerings = seeding.offer(sandbox, [f"exam-{n}" for n in range(stage.rounds)], is_paid=True)
        for offering in offerings:
            seeding.entitle(students, offering)
        sessions = seeding.sign_in(User.objects.all())
        seeding.vacuum()
        site.start_workers()
        site.start_web()
        waiting.until_idle()
        sandbox.faults.latency = METTL_SECONDS
        rounds = [_round(sandbox, site.port, sessions, offering) for offering in offerings]
        registrations, statuses = _baselines(sandbox, [seeding.email_of(number) for number in students])
    calls, errors, ready, shown, polls, grading = zip(*rounds, strict=True)
    start = f"{size:,} press Start in {size / CLICKS_PER_SECOND:g} s"
    yield Figure(f"{start}: registration calls", calls, "", Target(most=100), "", f"{registrations:,}")
    yield Figure(f"{start}: errors, in all rounds", [sum(errors)], "", Target(most=0))
    seen = f"on every page in {typical(shown, 's')}"
    yield Figure(f"{start}: last click to last link ready", ready, "s", Target(most=15), seen)
    graded = f"all graded in {typical(grading, 's')}"
    finish = f"{size:,} finish, callbacks lost: status calls"
    yield Figure(finish, polls, "", Target(most=50), graded, f"{statuses:,}")


def _calls(sandbox: Sandbox, operations: list[str]) -> int:
    return sum(map(sandbox.count, operations))


def _round(sandbox: Sandbox, port: int, sessions: list[str], offering: Offering) -> Round:
    sandbox.calls.clear()
    browsers = [Browser(port, session) for session in sessions]
    visit = asyncio.run(hall.arrive(browsers, CLICKS_PER_SECOND, partial(hall.get_link, slug=offering.slug)))
    errors, last_click = len(visit.errors), visit.last_arrival
    shown = time.time() - last_click
    ready = offering.attempts.latest("changed_at").changed_at.timestamp() - last_click
    registration_calls = _calls(sandbox, REGISTRATION)
    errors += abs(len(sessions) - offering.attempts.filter(state=State.READY).count())
    grading = _finish(sandbox, offering)
    status_calls = _calls(sandbox, STATUS)
    for leftover in (work.REPORT, MAIL):  # The next round begins on a quiet site too.
        leftover.jobs().delete()
    return Round(registration_calls, errors, ready, shown, status_calls, grading)


def _finish(sandbox: Sandbox, offering: Offering) -> float:
    """Returns the seconds from the start of the polling round until every result is in."""
    waiting.until_idle()
    sandbox.calls.clear()
    emails = list(offering.attempts.filter(state=State.READY).values_list("seat__email", flat=True))
    for number, email in enumerate(emails):
        sandbox.mettl.sit(offering.schedule.access_key, email, number % 11)
    sandbox.courier.take()
    # Skips the wait for the round. All polls move alike, so any that were apart stay apart.
    polls, began = work.FETCH.jobs(), time.monotonic()
    polls.update(due_at=F("due_at") - (polls.aggregate(first=Min("due_at"))["first"] - timezone.now()))
    graded = offering.attempts.filter(state=State.GRADED)
    wait_for(lambda: graded.count() == len(emails) and not polls.exists(), "the results", 300)
    return time.monotonic() - began


def _baselines(sandbox: Sandbox, emails: list[str]) -> tuple[int, int]:
    key = sandbox.mettl.add_schedule(sandbox.mettl.add_assessment("One by one"))
    sandbox.calls.clear()
    one_by_one.register(key, emails)
    one_by_one.ask_status(key, emails)
    return _calls(sandbox, REGISTRATION), _calls(sandbox, STATUS)

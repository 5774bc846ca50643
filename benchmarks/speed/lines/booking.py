"""Booking opens, and twice as many students as there are places ask for one."""

import asyncio
import time
from collections.abc import Iterator
from datetime import UTC, timedelta
from typing import NamedTuple

from django.utils import timezone

from assessments.catalog.models import Offering, Run
from assessments.catalog.runs import add_date
from integrations.mettl.windows import Span
from integrations.outbox.mail import MAIL
from portal.accounts.models import User

from .. import hall, seeding, waiting
from ..browsers import Browser, WrongAnswer
from ..figures import Figure, Target, typical
from ..stage import Stage

CLICKS_PER_SECOND = 100
CONFIRMED, REFUSED = b"Your date</h2>", b"Join the waiting list"


class Round(NamedTuple):
    booked: int
    errors: int
    until_answered: float


def measure(stage: Stage) -> Iterator[Figure]:
    size = stage.sized(1000)
    capacity = size // 2
    with stage.site() as site:
        students = seeding.add_students(size)
        offerings = seeding.offer(stage.sandbox, [f"exam-{n}" for n in range(stage.rounds)], is_paid=True)
        for offering in offerings:
            seeding.entitle(students, offering)
        runs = [_add_date(offering, capacity) for offering in offerings]
        sessions = seeding.sign_in(User.objects.all())
        seeding.vacuum()
        site.start_workers()
        site.start_web()
        rounds = [_round(site.port, sessions, run) for run in runs]
    booked, errors, seconds = zip(*rounds, strict=True)
    work = f"{size:,} ask for {capacity:,} places in {size / CLICKS_PER_SECOND:g} s"
    furthest = max(booked, key=lambda number: abs(number - capacity))
    answered = f"all answered {typical(seconds, 's')} after the last click"
    yield Figure(
        f"{work}: bookings, in the worst round", [furthest], "", Target(capacity, capacity), answered
    )
    yield Figure(f"{work}: errors, in all rounds", [sum(errors)], "", Target(most=0))


def _add_date(offering: Offering, capacity: int) -> Run:
    opens = timezone.now() + timedelta(days=7)
    return add_date(offering, Span(opens, opens + timedelta(hours=2)), UTC, capacity=capacity)


def _round(port: int, sessions: list[str], run: Run) -> Round:
    waiting.until_idle()
    browsers, path = [Browser(port, session) for session in sessions], f"/tests/{run.offering.slug}/book/"
    visit = asyncio.run(hall.arrive(browsers, CLICKS_PER_SECOND, lambda who: _student(who, path, run.pk)))
    seconds = time.time() - visit.last_arrival
    booked = set(run.bookings.expected().values_list("user", flat=True))
    told = {number for number, answer in enumerate(visit.outcomes, 1) if answer is True}
    MAIL.jobs().delete()  # The next round begins on a quiet site too.
    return Round(len(booked), len(visit.errors) + len(booked ^ told), seconds)


async def _student(browser: Browser, path: str, run_id: int) -> bool:
    """Whether their page then shows the date as theirs."""
    page = await browser.get(await browser.submit(path, run=run_id))
    browser.close()
    if (CONFIRMED in page) == (REFUSED in page):
        raise WrongAnswer("The page shows neither a booking nor the waiting list, or both.")
    return CONFIRMED in page

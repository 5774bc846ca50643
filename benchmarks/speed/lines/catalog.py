"""Home and catalog among many tests, against the same pages among a tenth as many."""

import asyncio
from collections.abc import Iterator

from assessments.attempts.models import State
from assessments.catalog.models import Offering, Schedule, Visibility
from assessments.entitlements.models import Entitlement, Plan
from portal.accounts.models import User

from .. import seeding
from ..browsers import Browser
from ..figures import Figure, Target, ratio
from ..sites import Site
from ..stage import Stage
from .growth import View, compare

FEW, MANY = 50, 500
READERS = ("one test", "a plan of all")
PAGES = {"Home": "/", "Catalog": "/catalog/?page=2", "Search": "/catalog/?q=cash+test"}


def measure(stage: Stage) -> Iterator[Figure]:
    with stage.site() as small:
        few = _fill(stage, small, FEW)
        with stage.site() as large:
            figures = asyncio.run(compare(_fill(stage, large, MANY), few, stage.rounds))
    for (page, reader), times in figures.items():
        yield ratio(f"{page} with {MANY} tests, holding {reader}", *times, "ms", Target(most=1.5))


def _fill(stage: Stage, site: Site, size: int) -> dict[tuple[str, str], View]:
    students = seeding.add_students(len(READERS))
    [sat] = seeding.offer(stage.sandbox, ["sat"], is_paid=True)
    seeding.entitle(students, sat)
    seeding.add_attempts(students, sat, State.GRADED)
    schedules = Schedule.objects.bulk_create(
        Schedule(assessment=sat.schedule.assessment, access_key=f"key-{n}", by_invitation=True)
        for n in range(size - 1)
    )
    terms = {"description": "Cash flows and multiples. " * 20, "visibility": Visibility.PUBLIC}
    tests = Offering.objects.bulk_create(
        Offering(schedule=schedule, slug=f"test-{n}", title=f"Test {n}", is_paid=bool(n % 2), **terms)
        for n, schedule in enumerate(schedules)
    )
    plan, holder = Plan.objects.create(slug="all", title="All"), User.objects.get(pk=students[-1])
    plan.offerings.set(tests)
    Entitlement.objects.create(email=holder.email, user=holder, plan=plan)
    browsers = [Browser(site.port, cookie) for cookie in seeding.sign_in(User.objects.all())]
    seeding.vacuum()
    site.start_web()
    return {
        (page, reader): (browser, path, "/tests/test-")
        for reader, browser in zip(READERS, browsers, strict=True)
        for page, path in PAGES.items()
    }

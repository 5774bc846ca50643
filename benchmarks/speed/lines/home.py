"""A student's home page with ten tests: four graded, one under way, one ready, and four to start."""

import asyncio
from collections.abc import Iterator

from assessments.attempts.acts.starting import start
from assessments.attempts.work import fetch
from assessments.catalog.models import Offering
from integrations.outbox.runner import run_all
from integrations.sandbox import Sandbox
from portal.accounts.models import User

from .. import seeding
from ..browsers import Browser, time_page
from ..figures import Figure, Target, ratio
from ..stage import METTL_SECONDS, Stage

TESTS = 10


def measure(stage: Stage) -> Iterator[Figure]:
    with stage.site() as site:
        offerings = seeding.offer(stage.sandbox, [f"test-{n}" for n in range(TESTS)], pass_mark=60)
        seeding.add_students(1)
        _sit_some(stage.sandbox, User.objects.get(), offerings)
        [session] = seeding.sign_in(User.objects.all())
        site.start_web()
        ours, theirs = Browser(site.port, session), Browser(site.start_baseline_web("settings"), session)
        portal, literal = asyncio.run(_rounds(stage, ours, theirs))
    work = f"Home page with {TESTS} tests, times faster"
    yield ratio(work, portal, literal, "ms", Target(least=50), speed_up=True)


def _sit_some(sandbox: Sandbox, student: User, offerings: list[Offering]) -> None:
    for offering in offerings[:6]:
        start(student, offering)
    run_all()
    for offering in offerings[:4]:
        sandbox.mettl.sit(offering.schedule.access_key, student.email)
    sandbox.mettl.begin(offerings[4].schedule.access_key, student.email)
    fetch(student.seats.all())
    run_all()


async def _rounds(stage: Stage, ours: Browser, theirs: Browser) -> tuple[list[float], list[float]]:
    await time_page(ours, "/", "See your result", times=10)  # Templates are compiled on first use.
    await time_page(theirs, "/", "Completed")
    stage.sandbox.faults.latency = METTL_SECONDS
    portal, literal = [], []
    for _ in range(stage.rounds):
        portal.append(await time_page(ours, "/", "See your result", times=25))
        literal.append(await time_page(theirs, "/", "Completed"))
    ours.close()
    theirs.close()
    return portal, literal

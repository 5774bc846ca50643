"""From a stored Start to its stored link, one student at a time: in a flood, against on a quiet site.

The test is a free one, which takes a single call to Mettl and so shows a delay the most.
"""

import asyncio
from collections.abc import Iterator
from itertools import islice
from statistics import median

from assessments.attempts import work
from assessments.attempts.models import Attempt, Result, State
from assessments.catalog.models import Offering
from integrations.inbox.models import Event
from integrations.inbox.processing import replay
from integrations.sandbox import Sandbox
from integrations.sandbox.mettl.results import describe_status
from portal.accounts.models import User

from .. import seeding, traffic, waiting
from ..browsers import Browser
from ..figures import Figure, Target, ratio
from ..stage import METTL_SECONDS, Stage

HALL = 1000
PROBES = 7
LOOK_SECONDS = 0.5
BACKLOG = 30_000
#: The webhooks fill every core, which slows anything. Waiting behind the backlog would be a hundredfold.
UNDELAYED = Target(most=2)


def measure(stage: Stage) -> Iterator[Figure]:
    sandbox = stage.sandbox
    with stage.site() as site:
        students = seeding.add_students(2 * HALL + 3 * PROBES * (stage.rounds + 1))
        [proctored] = seeding.offer(sandbox, ["proctored"], proctoring=Offering.Proctoring.LIVE)
        graded, _free = seeding.offer(sandbox, ["graded", "free"])
        site.start_workers()
        site.start_web()
        waiting.until_idle()  # The vendors know none of the hall, so its first sweep would ask after each.
        seeding.add_attempts(students[:HALL], proctored, State.IN_PROGRESS)
        _add_results(sandbox, students[HALL : 2 * HALL], graded)
        browsers = (Browser(site.port, key) for key in seeding.sign_in(User.objects.filter(pk__gt=2 * HALL)))
        chatter = traffic.chatter(HALL)
        backlog = Event.objects.filter(pk__lte=traffic.store([next(chatter) for _ in range(BACKLOG)])[-1].pk)
        backlog.update(due_at=None)
        seeding.vacuum()
        sandbox.faults.latency = METTL_SECONDS
        _quiet(browsers)  # Templates are compiled on first use.
        quiet, incidents, reports = [], [], []
        for _ in range(stage.rounds):
            quiet.append(_quiet(browsers))
            reports.append(_during_reports(sandbox, browsers))
            replay(backlog)
            asyncio.run(_during_webhooks(site.port, chatter, browsers))
            incidents.append(_last_probes())
            if not Event.objects.filter(due_at__isnull=False).update(due_at=None):
                raise RuntimeError("The flood of incidents ran dry.")
    yield ratio("Registration in a flood of incidents", incidents, quiet, "ms", UNDELAYED)
    yield ratio("Registration in a flood of PDF downloads", reports, quiet, "ms", UNDELAYED)


def _add_results(sandbox: Sandbox, students: range, offering: Offering) -> None:
    """They share one report at Mettl, because drawing a PDF is the sandbox's work and not the portal's."""
    key = offering.schedule.access_key
    candidate = sandbox.mettl.walk_in(key, "reported@example.org")
    sandbox.mettl.sit(key, candidate.email)
    sandbox.mettl.pdf(key, candidate.email)
    seeding.add_attempts(students, offering, State.GRADED)
    Result.objects.update(pdf_url=describe_status(candidate, sandbox.mettl.url, 2, essays=False)["pdfReport"])


async def _probe(browsers: Iterator[Browser]) -> None:
    for browser in islice(browsers, PROBES):
        page = await browser.submit("/tests/free/start/")
        async with asyncio.timeout(60):
            while f"{page}launch/".encode() not in await browser.get(page):
                await asyncio.sleep(LOOK_SECONDS)
        browser.close()


def _last_probes() -> float:
    attempts = Attempt.objects.order_by("-pk")[:PROBES]
    return median(1000 * (attempt.changed_at - attempt.created_at).total_seconds() for attempt in attempts)


def _quiet(browsers: Iterator[Browser]) -> float:
    asyncio.run(_probe(browsers))
    return _last_probes()


def _during_reports(sandbox: Sandbox, browsers: Iterator[Browser]) -> float:
    before = sandbox.count("pdf")
    Result.objects.update(pdf="")
    work.REPORT.owe_all(Result.objects.values_list("pk", flat=True))
    asyncio.run(_probe(browsers))
    if not work.REPORT.jobs().delete()[0] or sandbox.count("pdf") == before:
        raise RuntimeError("There was no flood of PDF downloads.")
    return _last_probes()


async def _during_webhooks(port: int, bodies: Iterator[bytes], browsers: Iterator[Browser]) -> None:
    probe = asyncio.create_task(_probe(browsers))
    await traffic.deliver(port, bodies, lambda: not probe.done())
    await probe

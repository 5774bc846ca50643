"""What one Start costs in processor time, up to the page with the link, in every process that takes part."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from functools import partial

from assessments.attempts import work
from portal.accounts.models import User

from .. import hall, processor, seeding, waiting
from ..browsers import Browser, time_page
from ..figures import Figure, Target, ratio
from ..stage import METTL_SECONDS, Stage

#: Few enough for the cores to keep up, so that nobody's page has to look again and again.
CLICKS_PER_SECOND = 20
BARE_PAGES_EACH = 5
#: Half of what this line gives on the first release.
MOST = 7.5


def measure(stage: Stage) -> Iterator[Figure]:
    size = max(20, stage.sized(200))
    with stage.site() as site:
        students = seeding.add_students(size)
        offerings = seeding.offer(stage.sandbox, [f"exam-{n}" for n in range(1 + stage.rounds)], is_paid=True)
        for offering in offerings:
            seeding.entitle(students, offering)
        sessions = seeding.sign_in(User.objects.all())
        seeding.vacuum()
        site.start_workers()
        site.start_web()
        bare_port = site.start_baseline_web("bare_page_settings")
        waiting.until_idle()
        stage.sandbox.faults.latency = METTL_SECONDS
        ours = [process.pid for name, process in site.processes.items() if not name.startswith("baseline")]
        ours += [stage.postgres.pid, stage.broker.pid]
        theirs = [site.processes["baseline web"].pid, stage.postgres.pid]
        starts: list[float] = []
        bare: list[float] = []
        for offering in offerings:
            cookies = sessions if starts else sessions[: size // 4]  # The first round only warms up.
            starts.append(_cost(ours, site.port, cookies, partial(hall.get_link, slug=offering.slug)))
            work.FETCH.jobs().delete()  # Polling for results is no part of a later round.
            bare.append(_cost(theirs, bare_port, cookies * BARE_PAGES_EACH, _bare_page, BARE_PAGES_EACH * 2))
    title = "Processor time from Start to the link, against a bare page"
    yield ratio(title, starts[1:], bare[1:], "ms", Target(most=MOST))


def _cost(
    pids: list[int], port: int, sessions: list[str], do: Callable[[Browser], Awaitable[None]], haste: int = 1
) -> float:
    """Milliseconds for each student."""
    browsers, before = [Browser(port, session) for session in sessions], processor.seconds_used(pids)
    if errors := asyncio.run(hall.arrive(browsers, haste * CLICKS_PER_SECOND, do)).errors:
        raise errors[0]
    return 1000 * (processor.seconds_used(pids) - before) / len(browsers)


async def _bare_page(browser: Browser) -> None:
    await time_page(browser, "/", "@example.org")
    browser.close()

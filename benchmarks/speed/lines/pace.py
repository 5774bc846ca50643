"""Two replicas of the workers with a backlog of calls to Mettl, as the sandbox sees them arrive."""

import time
from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

from assessments.attempts import work
from benchmarks.deployment import wait_for
from integrations.vendors import PAUSE

from .. import seeding, waiting
from ..figures import Figure, Target, typical
from ..stage import METTL_SECONDS, Stage

RATE = 10
ROUND_SECONDS = 3
BACKLOG_PER_ROUND = 300


def measure(stage: Stage) -> Iterator[Figure]:
    unlimited, _ = _busiest_seconds(stage, 1000, 1, refuse=False)
    limited, silence = _busiest_seconds(stage, RATE, stage.rounds, refuse=True)
    title = f"Mettl calls in the busiest second, 4 workers, rate {RATE}"
    yield Figure(title, limited, "", Target(most=RATE), "", f"{typical(unlimited, '')} with no limit")
    # Calls that left before the refusal was answered shorten the silence.
    target = Target(least=PAUSE.total_seconds() - 1)
    yield Figure("Silence of all 4 workers after one E509", [silence], "s", target)


def _busiest_seconds(stage: Stage, rate: int, rounds: int, *, refuse: bool) -> tuple[list[int], float]:
    """Each round's most calls in any one second, and the longest time with no call."""
    sandbox = stage.sandbox
    with stage.site() as site:
        seeding.offer(sandbox, ["exam"])
        site.environment["METTL_CALLS_PER_SECOND"] = str(rate)
        site.start_workers(replicas=2)
        waiting.until_idle()
        sandbox.faults.latency = METTL_SECONDS
        for number in range(BACKLOG_PER_ROUND * (rounds + 1)):
            work.DISCOVER.owe(number, email=seeding.email_of(number))
        busiest = []
        for _ in range(rounds):
            sandbox.calls.clear()
            time.sleep(ROUND_SECONDS)
            times = sorted(call.at for call in sandbox.calls.copy())
            busiest.append(max(bisect_left(times, at + 1) - place for place, at in enumerate(times)))
        if refuse:
            sandbox.calls.clear()
            sandbox.faults.fail("mettl", "E509")
            wait_for(lambda: len(sandbox.calls) > 2 * RATE, "the calls to go on")
        times = sorted(call.at for call in sandbox.calls.copy())
    return busiest, max(later - earlier for earlier, later in pairwise(times))

"""Working off a backlog of stored incidents, in one worker process on either side."""

import os
import signal
import time
from collections.abc import Callable, Iterator

from assessments.attempts.models import State
from assessments.catalog.models import Offering
from assessments.proctoring import stages
from assessments.proctoring.models import Incident, Session
from benchmarks.deployment import wait_for
from integrations.inbox.models import Event
from integrations.inbox.tasks import drain
from integrations.outbox.waking import EVENTS
from portal.operations.processes import worker_commands

from .. import seeding, traffic
from ..baselines.tasks import process_one
from ..figures import Figure, Target, ratio
from ..stage import Stage

#: The baseline's cost is the same for each event, and all of them would take it minutes in each round.
BASELINE_SHARE = 10
BASELINE_QUEUE = "baseline"
Send = Callable[[list[Event]], None]


def measure(stage: Stage) -> Iterator[Figure]:
    size = stage.sized(1000)
    sample = max(1, size // BASELINE_SHARE)
    with stage.site() as site:
        [offering] = seeding.offer(stage.sandbox, ["proctored"], proctoring=Offering.Proctoring.LIVE)
        everyone = seeding.add_students(2 + stage.rounds * (size + sample))
        seeding.add_attempts(everyone, offering, State.READY)
        # Neither takes the jobs that the incidents lead to, which are calls to the vendors.
        command = worker_commands()["worker"][:-1]
        ours = site.start("worker", *command, EVENTS).pid
        site.start_baseline("worker", "settings", [*command, BASELINE_QUEUE])
        theirs = site.processes["baseline worker"].pid
        _rate(everyone[:1], ours, _wake_once)  # Until the worker has started.
        _rate(everyone[1:2], theirs, _one_task_each)
        portal, baseline = [], []
        for first in range(2, len(everyone), size + sample):
            portal.append(_rate(everyone[first : first + size], ours, _wake_once))
            baseline.append(_rate(everyone[first + size : first + size + sample], theirs, _one_task_each))
    work = f"Processing {size * len(traffic.STORY):,} incidents of {size:,} sessions"
    yield ratio(work, portal, baseline, "/s", Target(least=5))


def _wake_once(events: list[Event]) -> None:
    drain.apply_async(queue=EVENTS)


def _one_task_each(events: list[Event]) -> None:
    for event in events:
        process_one.apply_async((event.pk,), queue=BASELINE_QUEUE)


def _rate(candidates: range, worker: int, send: Send) -> float:
    """The worker is stopped until its messages are queued, so that sending them is not timed."""
    os.killpg(worker, signal.SIGSTOP)
    events = traffic.store(traffic.stories(candidates))
    seeding.vacuum()
    send(events)
    began = time.monotonic()
    os.killpg(worker, signal.SIGCONT)
    wait_for(lambda: not Event.objects.filter(due_at__isnull=False).exists(), "the incidents", 300)
    seconds = time.monotonic() - began
    stored = Incident.objects.filter(candidate_id__in=candidates).count()
    in_exam = Session.objects.filter(candidate_id__in=candidates, stage=stages.Stage.IN_EXAM).count()
    if (stored, in_exam) != (len(events), len(candidates)):
        raise RuntimeError(f"Only {stored} incidents were stored, and {in_exam} sessions began.")
    return len(events) / seconds

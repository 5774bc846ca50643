"""The exam day itself: students and faults at once, then calm until the portal has caught up."""

import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from random import Random

from .backlog import backlog
from .cast import Student, deal
from .chaos import ROUND_SECONDS, Chaos
from .journey import Journey
from .stage import Stage
from .stopwatch import Interruption, Stopwatch

STUDENTS_A_ROUND = 60
#: After the last fault. It covers a lease, and then the longest pause between two tries of a job.
PATIENCE_SECONDS = 240


@dataclass
class Day:
    stage: Stage
    seed: int
    students: list[Student]
    faults: Counter[str]
    interruptions: list[Interruption]
    requests_answered: int
    requests_failed: int
    seconds: float
    seconds_to_catch_up: float


def run(stage: Stage, size: int, seed: int) -> Day:
    rounds = max(1, round(size / STUDENTS_A_ROUND))
    students = deal(size, rounds * ROUND_SECONDS, Random(seed))
    stage.open(students)
    time_is_up, stopwatch = threading.Event(), Stopwatch(stage)
    chaos = Chaos(stage, seed, stopwatch, time_is_up)
    journeys = [Journey(stage, student, time_is_up) for student in students]

    def watch_until(condition: Callable[[], bool], deadline: float = float("inf")) -> None:
        while not condition() and time.monotonic() < deadline:
            stopwatch.look()
            time.sleep(0.25)
        stopwatch.look()

    began = time.monotonic()
    with ThreadPoolExecutor(size + 2) as pool:
        try:
            walking = [pool.submit(journey.run) for journey in journeys]
            breaking = pool.submit(chaos.break_processes, rounds)
            mailing = pool.submit(chaos.break_mail, rounds)
            watch_until(breaking.done)
            breaking.result()
            last_fault = time.monotonic()
            deadline = last_fault + PATIENCE_SECONDS
            watch_until(lambda: all(task.done() for task in [*walking, mailing]), deadline)
            stage.sandbox.faults.clear()
            watch_until(lambda: not backlog(stage), deadline)
        finally:
            time_is_up.set()
    mailing.result()
    return Day(
        stage,
        seed,
        students,
        chaos.done,
        stopwatch.interruptions,
        requests_answered=sum(journey.browser.answered for journey in journeys),
        requests_failed=sum(journey.browser.failed for journey in journeys),
        seconds=time.monotonic() - began,
        seconds_to_catch_up=time.monotonic() - last_fault,
    )

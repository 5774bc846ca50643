"""A day on a site where every test is over. The workers' jobs run in this process, on a clock that jumps."""

from collections.abc import Iterator
from datetime import time, timedelta

import time_machine
from django.test import override_settings
from django.utils import timezone

from assessments.attempts import work
from assessments.attempts.models import Attempt, Result, State
from assessments.attempts.rules.cadence import SLOWEST_SWEEP
from assessments.backoffice.catalog.publishing import publish
from assessments.catalog.mirror import sync_catalog
from assessments.catalog.models import Offering, Schedule
from assessments.proctoring.models import Session
from integrations.mettl.dates import parse_zone
from integrations.mettl.windows import Window
from integrations.outbox.runner import run_all
from integrations.outbox.work import KINDS
from integrations.sandbox import Sandbox

from .. import seeding
from ..figures import Figure, Target
from ..stage import Stage

STEP, HOUR = timedelta(minutes=15), timedelta(hours=1)
NO_SHOWS_EACH = 50


def measure(stage: Stage) -> Iterator[Figure]:
    sandbox, schedules = stage.sandbox, stage.sized(100)
    with (
        stage.site() as site,
        override_settings(MEDIA_ROOT=site.folder / "files"),
        time_machine.travel(timezone.now()) as clock,
    ):
        sitter = _seed(sandbox, schedules)
        for _ in range(2):
            clock.shift(timedelta(days=2))
            _work()
        if (no_shows := Attempt.objects.filter(state=State.READY).count()) != schedules * NO_SHOWS_EACH:
            raise RuntimeError(f"Only {no_shows} students were registered.")
        sandbox.mettl.grade(*sitter, 9)  # Just after a sweep, which is the worst moment.
        sandbox.calls.clear()
        stale_steps = 0
        for _ in range(timedelta(days=1) // STEP):
            stale_steps += Result.objects.get().marks != 9
            clock.shift(STEP)
            _work()
    size = f"{2 * schedules} assessments, {schedules} closed schedules and {no_shows:,} no-shows"
    yield Figure(f"Vendor calls in a quiet day, with {size}", [len(sandbox.calls)], "", Target(most=1000))
    hours, target = stale_steps * STEP / HOUR, Target(most=SLOWEST_SWEEP / HOUR)
    yield Figure("Time to notice a late change of marks, with no callback", [hours], "h", target)


def _work() -> None:
    for kind in KINDS.values():
        if kind.every:
            kind.ensure()
    run_all()


def _seed(sandbox: Sandbox, schedules: int) -> tuple[str, str]:
    """Everyone is registered at the vendors. Returns the schedule and address of the one who sat a test."""
    today = timezone.now().date()
    window = Window(today, today + timedelta(days=1), time(0), time(23, 59), parse_zone("UTC")).payload()
    assessments = [sandbox.mettl.add_assessment(f"Test {number}") for number in range(2 * schedules)]
    keys = [sandbox.mettl.add_schedule(each, window=window) for each in assessments[:schedules]]
    sync_catalog()
    students = seeding.add_students(schedules * NO_SHOWS_EACH + 1)
    for number, key in enumerate(keys):
        proctoring = Offering.Proctoring.LIVE if number % 10 == 9 else ""
        publish(Schedule.objects.get(access_key=key), slug=f"test-{number}", proctoring=proctoring)
        offering = Offering.objects.get(slug=f"test-{number}")
        group = students[number * NO_SHOWS_EACH + bool(number) : (number + 1) * NO_SHOWS_EACH + 1]
        seeding.add_attempts(group, offering, State.REGISTERING)
        work.REGISTER.owe(offering.schedule_id)
    Attempt.objects.update(link="", registration={"First Name": "Student"})
    Session.objects.update(candidate_id=None, url="")
    _work()
    sitter = keys[0], seeding.email_of(1)
    sandbox.mettl.begin(*sitter)
    sandbox.mettl.finish(*sitter, 4)
    return sitter

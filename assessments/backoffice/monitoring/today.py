"""The exams and charts of the admin's first page. They are counts, and name nobody."""

from collections import Counter
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import Case, Count, Q, Value, When
from django.utils import timezone

from assessments.attempts.models import OVER, Attempt, Clearance, State
from assessments.catalog.models import Run
from integrations.mettl.windows import Span

DAYS, BUSIEST = 14, 5
#: The counts read every recent attempt, so all staff share them for this many seconds.
KEPT = 60
#: An attempt that has begun is in the first of these that fits it.
OUTCOMES = {
    "In progress": Q(state=State.IN_PROGRESS),
    "Voided": Q(clearance=Clearance.VOIDED),
    "Released": Q(released_at__isnull=False),
    "Awaiting marks": Q(state=State.FINISHED),
    "Not released yet": Q(state=State.GRADED),
}


class TodaysTest(NamedTuple):
    offering_id: int
    title: str
    hours: Span | None
    ready: int
    sitting: int
    finished: int


class Chart(NamedTuple):
    title: str
    bars: list[tuple[date | str, int]]

    @property
    def top(self) -> int:
        return max((count for _, count in self.bars), default=0)


class Figures(NamedTuple):
    exams: list[TodaysTest]
    by_day: Chart
    charts: list[Chart]


def figures() -> Figures:
    today = timezone.localdate()
    if (kept := cache.get(key := f"admin-figures-{today}")) is None:
        cache.set(key, kept := Figures(_exams(today), *_charts(today)), KEPT)
    return kept


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), timezone.get_current_timezone())


def _exams(today: date) -> list[TodaysTest]:
    """Each date that is open today, and each test with no fixed hours that somebody sat today."""
    dawn, dusk = _midnight(today), _midnight(today + timedelta(days=1))
    counted = {
        "ready": Q(state=State.READY),
        "sitting": Q(state=State.IN_PROGRESS),
        "finished": Q(state__in=OVER, finished_at__gte=dawn),
    }
    rows = Attempt.objects.filter(Q(*counted.values(), _connector=Q.OR)).values_list("seat__schedule")
    totals = rows.order_by().annotate(**{name: Count("pk", filter=fits) for name, fits in counted.items()})
    counts = {schedule_id: numbers for schedule_id, *numbers in totals}
    exams = []
    for run in Run.objects.filter(cancelled_at=None).select_related("offering", "schedule__assessment"):
        hours = run.schedule.next_span(dawn)
        ready, sitting, finished = counts.get(run.schedule_id, (0, 0, 0))
        is_today = hours is not None and hours.opens < dusk and run.is_offered
        if is_today or sitting or finished:
            shown = hours if is_today else None
            exams.append(TodaysTest(run.offering_id, run.offering.title, shown, ready, sitting, finished))
    return sorted(exams, key=lambda exam: (exam.hours.opens if exam.hours else dusk, exam.title))


def _charts(today: date) -> tuple[Chart, list[Chart]]:
    days = [today - timedelta(days=ago) for ago in reversed(range(DAYS))]
    begun = Attempt.objects.filter(state__in=[State.IN_PROGRESS, *OVER], started_at__gte=_midnight(days[0]))
    rows = begun.annotate(
        # By comparing, because SQLite would call Python to find each row's day.
        day=Case(*(When(started_at__gte=_midnight(day), then=Value(day)) for day in reversed(days))),
        outcome=Case(*(When(fits, then=Value(name)) for name, fits in OUTCOMES.items())),
    ).values_list("day", "outcome", "offering__title")
    by_day, by_outcome, by_test = Counter[date](), Counter[str](), Counter[str]()
    for day, outcome, title, count in rows.order_by().annotate(count=Count("pk")):
        by_day[day] += count
        by_outcome[outcome] += count
        by_test[title] += count
    return Chart(f"Tests begun in the last {DAYS} days", [(day, by_day[day]) for day in days]), [
        Chart("Where they stand", [*by_outcome.most_common()]),
        Chart("The busiest tests", [*by_test.most_common(BUSIEST)]),
    ]

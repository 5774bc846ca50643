"""Changing a date, and whom that touches."""

from collections.abc import Iterable
from datetime import datetime, tzinfo
from typing import NamedTuple, Self

from django.http import HttpRequest

from assessments.attempts.models import LIVE, Attempt
from assessments.attempts.rules.runs import ALWAYS
from assessments.catalog.editing import edit_schedule
from assessments.catalog.models import Run
from assessments.catalog.refusals import Refusal
from assessments.catalog.runs import window_of
from assessments.notices.dates import expecting, short_of_access
from integrations.mettl.windows import Span


class Affected(NamedTuple):
    """By address."""

    people: list[str]
    short_of_access: list[str]

    @classmethod
    def by(cls, run: Run, opening_at: datetime | None = None) -> Self:
        short = short_of_access(run, opening_at).values_list("email", flat=True) if opening_at else []
        return cls(list(expecting(run).values_list("email", flat=True)), list(short))


def in_order(runs: Iterable[Run]) -> list[Run]:
    return sorted(runs, key=lambda run: (run.span.opens if run.span else ALWAYS, run.pk))


def run_choice(request: HttpRequest, runs: Iterable[Run]) -> tuple[list[Run], Run | None]:
    """The runs to which a page can be narrowed, and the one that its address names."""
    listed = in_order(runs)
    return listed, next((run for run in listed if str(run.pk) == request.GET.get("run")), None)


def check_capacity(run: Run, capacity: int | None) -> None:
    if capacity is not None and capacity < (taken := run.bookings.holding().count() + _unbooked(run)):
        raise Refusal(
            f"{taken} places are taken, so the capacity cannot be {capacity}. "
            "Move or cancel some of them first, under Bookings."
        )


def check_privacy(run: Run, is_private: bool) -> None:
    if is_private and (number := _unbooked(run)):
        raise Refusal(
            f"People who are registered on it without a booking would lose their date: {number}. "
            "Give it a capacity first, which books them."
        )


def _unbooked(run: Run) -> int:
    """Those who registered while there was nothing to book."""
    live = Attempt.objects.filter(seat__schedule=run.schedule_id, state__in=LIVE)
    return live.exclude(user__in=run.bookings.holding().values("user")).count()


def outdated_terms(run: Run, span: Span) -> list[str]:
    """What was set for the date as it was, and stays as it is when the date moves."""
    terms = {
        "Its results would be released before it ends.": run.release_date and run.release_date < span.closes,
        "Its booking period keeps its own times.": run.booking_opens_at or run.booking_closes_at,
    }
    return [text for text, applies in terms.items() if applies]


def why_unmovable(run: Run) -> str:
    schedule = run.schedule
    if run.cancelled_at:
        return "That date was cancelled. Add a new one."
    if schedule.waiting_room:
        return "This schedule has a waiting room. Change its times at Mettl."
    if schedule.window is None or schedule.window.daily:
        return "This is not one span of time. Change it on its schedule's page, with “Edit at Mettl”."
    return ""


def move(run: Run, span: Span, zone: tzinfo) -> None:
    """What follows is owed once the mirror sees the new window, as it is for a change made at Mettl."""
    edit_schedule(run.schedule, {"scheduleType": "Fixed", "scheduleWindow": window_of(span, zone).payload()})

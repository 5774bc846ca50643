"""Counting, taking and freeing places. Lock the student, then the runs, before any change."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count
from typing import TYPE_CHECKING

from django.db.models import Count, Q
from django.utils import timezone

from assessments.catalog.models import Offering, Run

from . import deadlines, work
from .models import HOLDING, Booking, Ending, Status

if TYPE_CHECKING:
    from portal.accounts.models import User


@dataclass(frozen=True)
class Places:
    """How full a run is."""

    run: Run
    taken: int = 0
    waiting: int = 0
    now: datetime = field(default_factory=timezone.now)

    @property
    def empty(self) -> int | None:
        return None if self.run.capacity is None else max(0, self.run.capacity - self.taken)

    @property
    def left(self) -> int | None:
        """For a newcomer, who cannot pass those who wait. None means no limit."""
        is_line_open = not deadlines.has_passed(deadlines.to_offer(self.run), self.now)
        return None if self.empty is None else max(0, self.empty - self.waiting * is_line_open)


def count_all(runs: Iterable[Run]) -> dict[Run, Places]:
    runs = list(runs)
    rows = (
        Booking.objects.filter(run__in=runs)
        .values_list("run")
        .annotate(Count("place"), waiting=Count("pk", filter=Q(state=Status.WAITING)))
    )
    counts = {run_id: (taken, waiting) for run_id, taken, waiting in rows}
    return {run: Places(run, *counts.get(run.pk, (0, 0))) for run in runs}


def places_on(run: Run) -> Places:
    return count_all([run])[run]


def full_among(runs: Iterable[Run]) -> set[Run]:
    """Those with no place for a newcomer. Given none, it makes no query."""
    runs = list(runs)
    return {run for run, places in count_all(runs).items() if places.left == 0} if runs else set()


def in_order(runs: Iterable[Run]) -> list[Run]:
    """Those that are always open, and then the earliest first."""
    return sorted(runs, key=lambda run: (run.span.opens.timestamp() if run.span else 0, run.pk))


def on_offer(offering: Offering) -> list[tuple[Run, int | None]]:
    """The dates that anyone can still book or wait for, each with its places left."""
    now = timezone.now()
    runs = [
        run
        for run in (offering.public_runs if offering.needs_booking else [])
        if run.is_offered and not deadlines.has_passed(deadlines.to_book(run), now)
    ]
    return [(run, places.left) for run, places in count_all(in_order(runs)).items()]


def position(booking: Booking) -> int:
    """In the waiting list, from one."""
    return Booking.objects.filter(run=booking.run_id, state=Status.WAITING, pk__lte=booking.pk).count()


def lock(*runs: Run) -> None:
    """And read afresh what staff may have changed while we waited."""
    locked = Run.objects.filter(pk__in=[run.pk for run in runs]).order_by("pk").select_for_update(no_key=True)
    facts = {row[0]: row[1:] for row in locked.values_list("pk", "capacity", "cancelled_at")}
    for run in runs:
        run.capacity, run.cancelled_at = facts[run.pk]


def hold(booking: Booking, state: Status, by: "User | None" = None, *, is_extra: bool = False) -> None:
    """Give it a place, unless it has one. Only `is_extra` gets one beyond the capacity."""
    if booking.state not in HOLDING:
        numbers = set(Booking.objects.filter(run=booking.run).values_list("place", flat=True))
        booking.place = next(number for number in count(1) if number not in numbers)
        booking.capacity = None if is_extra else booking.run.capacity
    enter(booking, state, by)


def free(booking: Booking, ending: Ending, by: "User | None" = None, note: str = "") -> None:
    """Cancel it. Its place, if it had one, goes to the next in line."""
    booking.place, booking.ending, booking.note = None, ending, note
    booking.revision += 1
    enter(booking, Status.CANCELLED, by)
    work.TEND.owe(booking.run_id)


def enter(booking: Booking, state: Status, by: "User | None" = None) -> None:
    booking.state, booking.changed_at, booking.changed_by = state, timezone.now(), by
    booking.save()

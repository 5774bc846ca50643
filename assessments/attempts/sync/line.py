"""Who waits on a schedule, for a link or for an invitation, and whose turn it is."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from assessments.catalog.models import Run
from integrations.database import prepared

from ..models import Attempt, Seat, Setback, State

#: A sitting that we did not start has no link until we register its student.
NEEDS_LINK = Q(state=State.REGISTERING) | Q(state=State.IN_PROGRESS, link="", hold="", problem_code="")
#: Those who were registered while the schedule was open would be shut out once it is closed.
NEEDS_INVITATION = Q(state__in=[State.READY, State.IN_PROGRESS], hold="", problem_code="")


class Line:
    def __init__(self, run: Run, at_a_time: int) -> None:
        self.where, self.most = (run.offering_id, run.schedule_id), at_a_time
        self.is_closed = run.schedule.by_invitation or run.is_exposed

    def for_links(self) -> list[Attempt]:
        return _due(*self.where, timezone.now(), links=True, most=self.most)

    def for_invitations(self) -> list[Attempt]:
        return _due(*self.where, timezone.now(), links=False, most=self.most)

    def still_in(self, attempts: Iterable[Attempt]) -> list[Attempt]:
        """Those of these who still wait for a link, as they are now."""
        return _still_due([attempt.pk for attempt in attempts], timezone.now())

    def forget_old_setbacks(self) -> None:
        if _any_setback():
            setbacks = Setback.objects.filter(attempt__seat__schedule=self.where[1])
            setbacks.exclude(attempt__in=_owed(*self.where, is_closed=self.is_closed)).delete()

    def next_turn(self) -> datetime | None:
        """None if nobody waits."""
        first = _first_retry(*self.where, is_closed=self.is_closed)
        return first[0] or timezone.now() if first else None


def still_unlinked(attempts: list[Attempt]) -> list[Attempt]:
    return _unlinked([attempt.pk for attempt in attempts])


def _owed(offering_id: int, schedule_id: int, *, is_closed: bool) -> QuerySet[Attempt]:
    """Not a join: when a hall has just arrived, the planner expects one seat, and scans for each."""
    seat = Seat.objects.filter(pk=OuterRef("seat"))
    attempts = Attempt.objects.alias(
        schedule_id=Subquery(seat.values("schedule")), is_invited=Subquery(seat.values("is_invited"))
    )
    needs = NEEDS_LINK | NEEDS_INVITATION & Q(is_invited=False) if is_closed else NEEDS_LINK
    return attempts.filter(needs, offering=offering_id, schedule_id=schedule_id)


def _in_turn(attempts: QuerySet[Attempt], now: datetime) -> QuerySet[Attempt]:
    due = attempts.filter(Q(setback=None) | Q(setback__retry_at__lte=now)).select_related("seat", "setback")
    return due.order_by(F("setback__lone_tries").asc(nulls_first=True), "is_prepared", "pk")


@prepared
def _due(offering_id: int, schedule_id: int, now: datetime, *, links: bool, most: int) -> QuerySet[Attempt]:
    owed = _owed(offering_id, schedule_id, is_closed=not links)
    return _in_turn(owed if links else owed.exclude(NEEDS_LINK), now)[:most]


@prepared
def _still_due(ids: list[int], now: datetime) -> QuerySet[Attempt]:
    return _in_turn(Attempt.objects.filter(NEEDS_LINK, pk__in=ids), now)


@prepared
def _unlinked(ids: list[int]) -> QuerySet[Attempt]:
    return Attempt.objects.filter(NEEDS_LINK, pk__in=ids).select_related("seat")


@prepared
def _any_setback() -> QuerySet[Setback, tuple[int]]:
    return Setback.objects.values_list("pk")[:1]


@prepared
def _first_retry(
    offering_id: int, schedule_id: int, *, is_closed: bool
) -> QuerySet[Attempt, datetime | None]:
    owed = _owed(offering_id, schedule_id, is_closed=is_closed)
    return owed.order_by(F("setback__retry_at").asc(nulls_first=True)).values_list(
        "setback__retry_at", flat=True
    )[:1]

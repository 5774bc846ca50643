"""The live board for exam day. One pass sorts the ids into columns, and only those on show are read whole."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Value, When
from django.utils import timezone

from assessments.attempts.models import OVER, Attempt, State
from assessments.catalog.models import Run
from assessments.proctoring import stages
from assessments.proctoring.models import Incident, Session
from assessments.proctoring.stages import Stage

RECENT = timedelta(hours=12)
PATIENCE = timedelta(minutes=5)
PER_PAGE = 100
COLUMNS = CHECKING_IN, WAITING, SITTING, DISCONNECTED, DONE = [
    "Checking in",
    "Waiting too long",
    "Sitting",
    "Disconnected",
    "Done",
]


class Column(list[Attempt]):
    """One page of its attempts, the longest there first, and how many it has in all."""

    def __init__(self, name: str, attempts: Iterable[Attempt], total: int) -> None:
        super().__init__(attempts)
        self.total = total
        self.needs_help = total > 0 and name in (WAITING, DISCONNECTED)


def board(run: Run | None = None, page: int = 1) -> dict[str, Column]:
    now, first = timezone.now(), (page - 1) * PER_PAGE
    attempts = _recent(now).annotate(column=_column(now))
    if run:
        attempts = attempts.filter(session__exam__run=run)
    ids = defaultdict(list)
    for name, pk in attempts.order_by("session__stage_since", "session").values_list("column", "pk"):
        ids[name].append(pk)
    on_page = {name: ids[name][first : first + PER_PAGE] for name in COLUMNS}
    related = Attempt.objects.select_related("user", "session")
    shown = related.prefetch_related("offering", "session__exam__run__schedule").in_bulk(
        [pk for column in on_page.values() for pk in column]
    )
    return {
        name: Column(name, (shown[pk] for pk in on_page[name] if pk in shown), len(ids[name]))
        for name in COLUMNS
    }


def runs_on_board() -> QuerySet[Run]:
    sessions = Session.objects.filter(exam__run=OuterRef("pk"), stage_since__gte=timezone.now() - RECENT)
    return Run.objects.filter(Exists(sessions)).select_related("offering", "schedule")


def _recent(now: datetime) -> QuerySet[Attempt]:
    lately = Q(session__stage_since__gte=now - RECENT) | Q(launched_at__gte=now - RECENT)
    return Attempt.objects.filter(lately, session__isnull=False).exclude(state=State.CANCELLED)


def _column(now: datetime) -> Case:
    complaints = Incident.objects.filter(
        candidate_id=OuterRef("session__candidate_id"),
        type="SESSION_WAITING_DETECTED",
        triggered_at__gte=OuterRef("session__stage_since"),
    )
    is_late = Q(session__stage_since__lt=now - PATIENCE) | Exists(complaints)
    return Case(
        When(Q(session__stage__in=stages.OVER) | Q(state__in=OVER), Value(DONE)),
        When(session__streams_down__icontains='"Connection"', then=Value(DISCONNECTED)),
        When(session__stage=Stage.IN_EXAM, then=Value(SITTING)),
        When(Q(session__stage=Stage.WAITING) & is_late, Value(WAITING)),
        default=Value(CHECKING_IN),
    )

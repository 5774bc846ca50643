"""The live board for exam day."""

from datetime import datetime, timedelta

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from assessments.attempts.models import Attempt, State
from assessments.proctoring.models import Incident
from assessments.proctoring.stages import Stage

RECENT = timedelta(hours=12)
PATIENCE = timedelta(minutes=5)
COLUMNS = CHECKING_IN, WAITING, SITTING, DISCONNECTED, DONE = [
    "Checking in",
    "Waiting too long",
    "Sitting",
    "Disconnected",
    "Done",
]


def board() -> dict[str, list[Attempt]]:
    now = timezone.now()
    complaints = Incident.objects.filter(
        candidate_id=OuterRef("session__candidate_id"),
        type="SESSION_WAITING_DETECTED",
        triggered_at__gte=OuterRef("session__stage_since"),
    )
    active = Q(session__stage_since__gte=now - RECENT) | Q(
        launched_at__gte=now - RECENT, session__isnull=False
    )
    attempts = (
        Attempt.objects.filter(active)
        .exclude(state=State.CANCELLED)
        .annotate(kept_waiting=Exists(complaints))
    )
    columns: dict[str, list[Attempt]] = {name: [] for name in COLUMNS}
    for attempt in (
        attempts.select_related("user", "session")
        .prefetch_related("offering")
        .order_by("session__stage_since")
    ):
        columns[_column(attempt, attempt.kept_waiting, now)].append(attempt)
    return columns


def _column(attempt: Attempt, kept_waiting: bool, now: datetime) -> str:
    session = attempt.session
    assert session is not None
    if session.is_over or attempt.is_over:
        return DONE
    if "Connection" in session.streams_down:
        return DISCONNECTED
    if session.stage == Stage.IN_EXAM:
        return SITTING
    is_late = kept_waiting or now - (session.stage_since or now) > PATIENCE
    return WAITING if session.stage == Stage.WAITING and is_late else CHECKING_IN

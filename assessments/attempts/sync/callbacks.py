"""Mettl's callbacks are unsigned, so all that one does is make us ask."""

import uuid

from django.contrib.auth import get_user_model
from django.db.models import Q

from integrations.inbox.models import Event, Source
from integrations.inbox.processing import handles
from integrations.mettl.callbacks import Callback
from integrations.wire import load_object

from .. import work
from ..models import Seat
from .discovery import published_schedules


@handles(Source.METTL)
def take_hints(events: list[Event]) -> None:
    hints = [Callback.read(load_object(event.body)) for event in events]
    candidates = Q(token__in=[_token(hint) for hint in hints]) | Q(email__in=[_email(hint) for hint in hints])
    seats: dict[object, Seat] = {}
    for seat in Seat.objects.filter(candidates).select_related("schedule"):
        seats[seat.token] = seats[seat.schedule.access_key, seat.email] = seat
    due = []
    for hint in hints:
        if named := seats.get(_token(hint)) or seats.get((hint.access_key, _email(hint))):
            due.append(named)
        else:
            _look_for(hint)
    work.fetch(due)


def _token(hint: Callback) -> uuid.UUID | None:
    try:
        return uuid.UUID(hint.context_data)
    except ValueError:
        return None


def _email(hint: Callback) -> str:
    return hint.email.strip().lower()


def _look_for(hint: Callback) -> None:
    """Someone came in by the schedule's public link. A resume callback then names only the assessment."""
    if not (email := _email(hint)):
        schedules = published_schedules().filter(
            Q(assessment=hint.assessment_id) | Q(access_key=hint.access_key)
        )
        work.SWEEP.owe_all(schedules.values_list("pk", flat=True))
    elif user := get_user_model().objects.verified().filter(email=email).first():
        work.DISCOVER.owe(user.pk, email=email)

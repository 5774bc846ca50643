"""Whether a student has been through ExamUnit's system check."""

from datetime import datetime

from django.db.models import Max

from .models import Incident, Session


def passed_at(user_id: int, offering_id: int) -> datetime | None:
    """In any of their sessions for this test, so that moving to another date does not undo it."""
    theirs = Session.objects.filter(user=user_id, exam__offering=offering_id).values("candidate_id")
    passes = Incident.objects.filter(candidate_id__in=theirs, type="SYSTEM_CHECK_STEP_CHANGED", data="FINISH")
    return passes.aggregate(at=Max("triggered_at"))["at"]

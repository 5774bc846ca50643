"""Mirroring Mettl's catalog. Everything is read before anything is written, so a failure changes nothing."""

from datetime import datetime

from django.db import transaction
from django.utils import timezone

from integrations.mettl import Missing
from integrations.mettl import catalog as mettl
from integrations.outbox import tallies
from integrations.vendors import mettl_client

from . import work
from .models import Assessment, Run, Schedule
from .refusals import Refusal
from .syncing import DELETED_CODES, Reading

SYNCED = "catalog:synced"
THOROUGHLY_SYNCED = "catalog:thoroughly-synced"
_ATTEMPTS_REST_ON = ("status", "by_invitation", "settings")


def sync_catalog(*, thorough: bool = True) -> tuple[int, int]:
    """Returns how many assessments and schedules Mettl has."""
    began, read = timezone.now(), Reading(mettl_client(), thorough=thorough)
    with transaction.atomic():
        for assessment in read.assessments.values():
            store_assessment(assessment)
        for assessment_id, schedule in read.schedules.values():
            store_schedule(assessment_id, schedule, began)
        gone = Run.objects.filter(
            schedule__assessment__in=read.deleted, schedule__assessment__is_deleted=False
        )
        work.DATE_CHANGED.owe_all(gone.values_list("schedule", flat=True))
        Assessment.objects.filter(pk__in=read.deleted).update(is_deleted=True)
        for schedule_id, problem in read.missing.items():
            note_missing(schedule_id, problem)
        published = Run.objects.filter(offering__is_published=True).select_related(
            "offering", "schedule__assessment"
        )
        work.CONFIGURE.owe_all(r.schedule_id for r in published if r.is_exposed and r.schedule.is_usable)
        tallies.count(SYNCED)
        if thorough:
            tallies.count(THOROUGHLY_SYNCED)
    return len(read.assessments.keys() - read.deleted), len(read.schedules)


def find_schedule(access_key: str) -> Schedule:
    """The catalog is synced first, unless it has the schedule in good order."""
    wanted = Schedule.objects.filter(access_key=access_key)
    if not any(schedule.is_usable for schedule in wanted):
        sync_catalog()
    if (schedule := wanted.all().first()) is None:
        raise Refusal("Mettl has no schedule with that access key.")
    return schedule


def store_assessment(assessment: mettl.Assessment) -> Assessment:
    sections = [
        {
            "name": section.name,
            "minutes": section.duration if section.is_timed else 0,
            "questions": sum(skill.question_count for skill in section.skills),
        }
        for section in assessment.sections
    ]
    fields = {
        "name": assessment.name,
        "duration": assessment.duration,
        "instructions": assessment.instructions,
        "sections": sections,
        "registration_fields": [field.model_dump() for field in assessment.registration_fields],
        "shows_report_on_exit": assessment.show_report_to_candidate_on_exit,
        "is_deleted": False,
    }
    before = Assessment.objects.filter(id=assessment.id).values("sections", "registration_fields").first()
    stored, _ = Assessment.objects.update_or_create(id=assessment.id, defaults=fields)
    if before and any(fields[name] != value for name, value in before.items()):
        work.RECHECK.owe_all(stored.schedules.values_list("pk", flat=True))
    return stored


@transaction.atomic
def store_schedule(assessment_id: int, schedule: mettl.Schedule, read_at: datetime) -> Schedule:
    window = Schedule(settings=schedule.settings()).window
    fields = {
        "assessment_id": assessment_id,
        "name": schedule.name,
        "status": schedule.status,
        "is_deleted": False,
        "by_invitation": schedule.access.type == mettl.BY_INVITATION,
        "settings": schedule.settings(),
        "closes_at": window.whole.closes if window else None,
        "read_at": read_at,
    }
    stored, _ = Schedule.objects.get_or_create(access_key=schedule.access_key, defaults=fields)
    # A slow sync must not undo an edit that was made meanwhile.
    is_newer = Schedule.objects.filter(pk=stored.pk, read_at__lt=read_at).update(**fields)
    if is_newer and any(fields[name] != getattr(stored, name) for name in _ATTEMPTS_REST_ON):
        work.RECHECK.owe(stored.pk)
        if _has_moved(stored, Schedule(settings=fields["settings"])):
            work.DATE_CHANGED.owe(stored.pk)
    return stored


def _has_moved(old: Schedule, new: Schedule) -> bool:
    """The same times in another zone are no move, nor is a change within the past or one we cannot read."""
    if new.is_fixed and new.window is None:
        return False
    windows = old.window, new.window
    before, after = (window and (window.whole, window.daily) for window in windows)
    return before != after and any(window is None or window.upcoming(timezone.now()) for window in windows)


@transaction.atomic
def note_missing(schedule_id: int, error: Missing) -> None:
    """Stop offering a schedule. Only E007 and E008 are final; E002 may mean the keys of another account."""
    change = {"is_deleted": True} if error.code in DELETED_CODES else {"status": "NOT FOUND"}
    if Schedule.objects.filter(pk=schedule_id).exclude(**change).update(**change) and "is_deleted" in change:
        work.DATE_CHANGED.owe(schedule_id)

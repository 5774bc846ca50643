"""Mirroring Mettl's catalog. Everything is read before anything is written, so a failure changes nothing."""

from datetime import datetime

from django.db import transaction
from django.utils import timezone

from integrations.mettl import Client, Missing
from integrations.mettl import catalog as mettl
from integrations.outbox import tallies
from integrations.vendors import mettl_client

from . import work
from .models import Assessment, Offering, Schedule

SYNCED = "catalog:synced"
DELETED_CODES = ("E007", "E008")


def sync_catalog() -> tuple[int, int]:
    """Returns how many assessments and schedules Mettl has."""
    client, began = mettl_client(), timezone.now()
    assessments = {assessment.id: assessment for assessment in client.assessments()}
    deleted = _ask_about_unlisted(client, assessments)
    # Only this listing says which assessment a schedule belongs to.
    schedules = {
        schedule.access_key: (assessment_id, schedule)
        for assessment_id in assessments
        for schedule in client.schedules_of(assessment_id)
    }
    missing: dict[int, Missing] = {}
    for known in Schedule.objects.filter(is_deleted=False).exclude(assessment__in=deleted):
        if known.access_key not in schedules:  # That a listing lacks it proves nothing.
            try:
                schedules[known.access_key] = known.assessment_id, client.schedule(known.access_key)
            except Missing as error:
                missing[known.pk] = error

    with transaction.atomic():
        for assessment in assessments.values():
            store_assessment(assessment)
        for assessment_id, schedule in schedules.values():
            store_schedule(assessment_id, schedule, began)
        Assessment.objects.filter(pk__in=deleted).update(is_deleted=True)
        for schedule_id, problem in missing.items():
            note_missing(schedule_id, problem)
        published = Offering.objects.filter(is_published=True).select_related("schedule__assessment")
        work.CONFIGURE.owe_all(o.schedule_id for o in published if o.is_exposed and o.schedule.is_usable)
        tallies.count(SYNCED)
    return len(assessments), len(schedules)


def _ask_about_unlisted(client: Client, assessments: dict[int, mettl.Assessment]) -> list[int]:
    """Add those that exist after all to `assessments`, and return the ids of those that are deleted."""
    deleted = []
    for known in Assessment.objects.filter(is_deleted=False).values_list("pk", flat=True):
        if known not in assessments:
            try:
                assessments[known] = client.assessment(known)
            except Missing as error:
                if error.code in DELETED_CODES:
                    deleted.append(known)
    return deleted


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
    return Assessment.objects.update_or_create(id=assessment.id, defaults=fields)[0]


def store_schedule(assessment_id: int, schedule: mettl.Schedule, read_at: datetime) -> Schedule:
    fields = {
        "assessment_id": assessment_id,
        "name": schedule.name,
        "status": schedule.status,
        "is_deleted": False,
        "by_invitation": schedule.access.type == mettl.BY_INVITATION,
        "settings": schedule.settings(),
        "read_at": read_at,
    }
    stored, _ = Schedule.objects.get_or_create(access_key=schedule.access_key, defaults=fields)
    # A slow sync must not undo an edit that was made meanwhile.
    Schedule.objects.filter(pk=stored.pk, read_at__lt=read_at).update(**fields)
    return stored


def note_missing(schedule_id: int, error: Missing) -> None:
    """Stop offering a schedule. Only E007 and E008 are final; E002 may mean the keys of another account."""
    change = {"is_deleted": True} if error.code in DELETED_CODES else {"status": "NOT FOUND"}
    Schedule.objects.filter(pk=schedule_id).update(**change)

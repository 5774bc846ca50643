"""Offering a schedule to students."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from assessments.attempts import work as attempts_work
from assessments.attempts.acts.access import recheck_test
from assessments.catalog import work as catalog_work
from assessments.catalog.editing import connect_schedule
from assessments.catalog.models import Offering, Run, Schedule
from assessments.catalog.refusals import Refusal
from assessments.entitlements.targets import check_slug
from assessments.proctoring import work as proctoring_work


def check(offering: Offering, *, may_close: bool) -> None:
    check_slug(offering, offering.slug)
    if offering.is_published and offering.is_exposed and not may_close:
        raise Refusal(
            "Anyone who knows this schedule's link can sit it, so it cannot be paid or proctored. "
            "Let the portal close it, or choose a schedule that is by invitation."
        )


@transaction.atomic
def save(offering: Offering, *, connect: bool = True) -> None:
    """Save the offering, and owe the vendors whatever follows from it."""
    offering.title = offering.title or offering.schedule.assessment.name[:200]
    offering.save()
    attempts_work.RELEASE.owe(offering.pk)
    recheck_test(offering)
    if offering.is_published:
        further = [run.schedule_id for run in offering.all_runs if run.schedule.is_usable]
        schedule_ids = {offering.schedule_id, *further}
        catalog_work.CONFIGURE.owe_all(schedule_ids if connect else schedule_ids - {offering.schedule_id})
        attempts_work.SWEEP.owe_all(schedule_ids)
        if offering.proctoring:
            proctoring_work.ALIGN_EXAMS.owe()


def publish(schedule: Schedule, **fields: Any) -> tuple[Offering, bool]:
    """Publish now, closing the schedule if need be. Also returns whether it was closed.

    Mettl is edited first, so nothing is published if that fails.
    """
    if not schedule.is_usable:
        raise Refusal("That schedule is deleted or disabled at Mettl, or its window cannot be read.")
    offering = Offering.objects.filter(runs__schedule=schedule).first() or Offering(schedule=schedule)
    if offering.schedule_id != schedule.pk:
        raise Refusal(f"That schedule is a further date of “{offering}”. Name the test's first schedule.")
    for name, value in {**fields, "schedule": schedule, "is_published": True}.items():
        setattr(offering, name, value)
    try:
        offering.full_clean()
    except ValidationError as error:
        raise Refusal(" ".join(error.messages)) from None
    check(offering, may_close=True)
    closes = offering.is_exposed
    connect_schedule(schedule, close=closes)
    save(offering, connect=False)
    return offering, closes


def repoint() -> int:
    """Point every published schedule at this site's present address and secret."""
    published = Run.objects.filter(offering__is_published=True, schedule__is_deleted=False)
    schedule_ids = list(published.values_list("schedule_id", flat=True))
    catalog_work.CONFIGURE.owe_all(schedule_ids)
    return len(schedule_ids)

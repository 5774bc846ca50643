"""Reading Mettl's whole catalog. Everything is read before anything is written."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.utils import timezone

from integrations.mettl import MAX_PAGE, BadReply, Client, ErrorCode, Missing, Refused
from integrations.mettl import catalog as mettl

from .models import Assessment, Schedule

logger = logging.getLogger(__name__)

DELETED_CODES = (ErrorCode.ASSESSMENT_DELETED, ErrorCode.SCHEDULE_DELETED)
SOONEST, LATEST = timedelta(minutes=15), timedelta(minutes=50)
WAIT_PER_CALL = timedelta(minutes=5)


def watched() -> list[Schedule]:
    """The schedules on which a student can start, now or later."""
    published = Schedule.objects.filter(run__offering__is_published=True).select_related("assessment")
    return [s for s in published if s.is_usable and (not s.window or s.next_span(timezone.now()))]


def next_sync(assessments: int, schedules: int) -> datetime:
    calls = sum(rows // MAX_PAGE + 1 for rows in (assessments, schedules))
    return timezone.now() + (min(max(SOONEST, calls * WAIT_PER_CALL), LATEST) if watched() else LATEST)


class Reading:
    """Two listings, and a question for each thing that they leave open.

    Unless `thorough`, what the listings lack is asked about only if students can start it.
    """

    def __init__(self, client: Client, *, thorough: bool) -> None:
        self.client, self.thorough = client, thorough
        self.assessments = {assessment.id: assessment for assessment in client.assessments(lenient=True)}
        self.schedules: dict[str, tuple[int, mettl.Schedule]] = {}
        self.deleted = set(Assessment.objects.filter(is_deleted=True).values_list("pk", flat=True))
        self.missing: dict[int, Missing] = {}
        self._asked: set[int] = set() if thorough else set(self.deleted)

        listed = {schedule.access_key: schedule for schedule in client.schedules(lenient=True)}
        owners = dict(Schedule.objects.values_list("access_key", "assessment_id"))
        self.schedules = {key: (owners[key], listed[key]) for key in listed.keys() & owners}
        known = set(Assessment.objects.filter(is_deleted=False).values_list("pk", flat=True))
        schedules = list(Schedule.objects.filter(is_deleted=False)) if thorough else watched()
        self._ask_about_assessments(known if thorough else {s.assessment_id for s in schedules})
        self._place(listed, new=self.assessments.keys() - known)
        self._ask_about_schedules(schedules)

    def _ask_about_assessments(self, ids: set[int]) -> None:
        for assessment_id in sorted(ids - self.assessments.keys()):  # That a listing lacks it proves nothing.
            with self._alone(assessment_id):
                self.assessments[assessment_id] = self.client.assessment(assessment_id)

    def _place(self, listed: dict[str, mettl.Schedule], new: set[int]) -> None:
        """Only 4.4 says whose a schedule is. The assessment's name in 4.5 says where to ask first."""
        for assessment_id in sorted(new):
            self._read_schedules_of(assessment_id)
        names = {listed[key].assessment_name for key in listed.keys() - self.schedules.keys()}
        for assessment in sorted(self.assessments.values(), key=lambda a: a.name not in names):
            is_worth_asking = self.thorough or assessment.name in names
            if is_worth_asking and listed.keys() - self.schedules.keys():
                self._read_schedules_of(assessment.id)

    def _read_schedules_of(self, assessment_id: int) -> None:
        if assessment_id not in self._asked:
            self._asked.add(assessment_id)
            with self._alone(assessment_id):
                for schedule in self.client.schedules_of(assessment_id, lenient=True):
                    self.schedules[schedule.access_key] = assessment_id, schedule
                self.deleted.discard(assessment_id)

    def _ask_about_schedules(self, schedules: list[Schedule]) -> None:
        for known in schedules:
            if known.access_key not in self.schedules and known.assessment_id not in self.deleted:
                with self._alone(known.assessment_id):
                    try:
                        found = self.client.schedule(known.access_key)
                        self.schedules[known.access_key] = known.assessment_id, found
                    except Missing as error:
                        self.missing[known.pk] = error

    @contextmanager
    def _alone(self, assessment_id: int) -> Iterator[None]:
        """What is wrong with one assessment does not keep the others from being synced."""
        try:
            yield
        except (Refused, BadReply) as error:
            if error.code in DELETED_CODES:
                self.deleted.add(assessment_id)
            else:
                logger.warning("Assessment %s was not wholly synced: %s", assessment_id, error)

"""The demo's test with three dates, of which the first is full."""

from datetime import datetime, time, timedelta

from django.utils import timezone

from assessments.attempts.acts.booking import book
from assessments.backoffice.catalog.publishing import publish
from assessments.catalog import runs
from assessments.catalog.mirror import sync_catalog
from assessments.catalog.models import Run, Schedule
from integrations.mettl.windows import Span
from integrations.sandbox import Sandbox
from portal.accounts.models import User

EARLY_BIRDS = [("ines@example.org", "Inés", "Moreno"), ("kofi@example.org", "Kofi", "Mensah")]


def _morning(days: int) -> Span:
    opens = timezone.make_aware(datetime.combine(timezone.localdate() + timedelta(days=days), time(10)))
    return Span(opens, opens + timedelta(hours=2))


def add_test_with_dates(sandbox: Sandbox, instructions: str) -> None:
    mettl, zone = sandbox.mettl, timezone.get_default_timezone()
    assessment_id = mettl.add_assessment("Credit Analysis Exam", instructions=instructions, duration=60)
    key = mettl.add_schedule(assessment_id, "First date", window=runs.window_of(_morning(7), zone).payload())
    sync_catalog()
    test, _ = publish(Schedule.objects.get(access_key=key), slug="credit-analysis", pass_mark=60)
    full, _ = runs.add_schedule(test, test.schedule, capacity=len(EARLY_BIRDS))
    runs.add_date(test, _morning(14), zone, capacity=12)
    runs.add_date(test, _morning(21), zone, capacity=30)
    for email, first_name, last_name in EARLY_BIRDS:
        student = User.objects.create_user(email, verified=True, first_name=first_name, last_name=last_name)
        book(student, Run.objects.get(pk=full.pk))

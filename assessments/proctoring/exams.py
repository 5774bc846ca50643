"""Keeping ExamUnit's exams in step with the offerings."""

import hashlib
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from typing import Any

from django.db.models import Max
from django.utils import timezone

from assessments.catalog.models import Offering, Run
from integrations.examunit import ExamDetails, Missing
from integrations.outbox.leases import exclusive
from integrations.vendors import examunit_client

from .models import Exam
from .rules import Rules

#: How long a further session can be joined, although the window has closed.
TIME_TO_RESUME = timedelta(days=1)


def exam_for(offering: Offering, extra_minutes: int = 0, run: Run | None = None) -> Exam:
    """That of the first run, unless another is named."""
    rules = Rules.of(offering)
    return Exam.objects.get_or_create(
        offering=offering,
        run=run or offering.first_run,
        rules_digest=rules.digest,
        extra_minutes=extra_minutes,
        intake=0,
        defaults={"rule_values": asdict(rules)},
    )[0]


def align(exam: Exam) -> int:
    """Create or update the exam at ExamUnit if need be, and return its id there."""
    details = _details(exam)
    if exam.vendor_id is None or exam.sent != details.fields():
        client = examunit_client()
        with exclusive(f"exam {exam.pk}"):
            exam.refresh_from_db(fields=["vendor_id", "sent"])
            try:
                if exam.vendor_id is not None and exam.sent != details.fields():
                    client.update_exam(exam.vendor_id, details)
            except Missing:
                exam.vendor_id = None
            if exam.vendor_id is None:
                exam.vendor_id = client.create_exam(details).id
            exam.sent = details.fields()
            exam.save(update_fields=["vendor_id", "sent"])
    return exam.vendor_id


def pending_change(exam: Exam) -> str:
    """A digest of what ExamUnit has yet to be told, or nothing if it is in step."""
    fields = _details(exam).fields()
    if exam.vendor_id is not None and exam.sent == fields:
        return ""
    if not exam.run.schedule.window:
        del fields["firstStartTime"]  # It is the present minute, until it has been sent.
    return hashlib.sha256(str(fields).encode()).hexdigest()[:16]


def _details(exam: Exam) -> ExamDetails:
    rules, schedule = exam.rules, exam.run.schedule
    first, last = schedule.window.whole if schedule.window else _always_on(exam)
    if resumed_at := exam.sessions.filter(replaces__isnull=False).aggregate(at=Max("resumed_at"))["at"]:
        last = max(last, resumed_at + TIME_TO_RESUME)
    aids: dict[str, Any] = {}
    for name, listed in {
        "textbooks": rules.allowed_textbooks,
        "websites": rules.allowed_websites,
        "external_applications": rules.allowed_applications,
        "additional_resources": rules.allowed_resources,
    }.items():
        aids[f"allow_{name}"] = bool(listed)
        aids[f"allowed_{name}"] = ",".join(item.strip() for item in listed.split(",")) or None
    return ExamDetails(
        name=str(exam),
        type="LIVE_PROCTORING" if rules.is_live else "RECORD_REVIEW",
        duration_minutes=max(1, schedule.assessment.duration + exam.extra_minutes),
        first_start_time=first,
        last_start_time=last,
        secondary_cam=rules.second_camera,
        allow_pen_paper=rules.allow_pen_and_paper,
        allow_calculator=rules.allow_calculator,
        **aids,
    )


def _always_on(exam: Exam) -> tuple[datetime, datetime]:
    """ExamUnit needs a last start, so it gets one a year ahead, moved on each month."""
    now = timezone.now().replace(second=0, microsecond=0)
    first = min(now, datetime.fromtimestamp(exam.sent.get("firstStartTime", now.timestamp()), UTC))
    return first, now.replace(day=1, hour=0, minute=0) + timedelta(days=400)

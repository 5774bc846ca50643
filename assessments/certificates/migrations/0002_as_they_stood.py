"""Verdicts and certificates used to be worked out from the test's settings. This stores them as they stand."""

from decimal import ROUND_HALF_UP, Decimal
from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import migrations

CHUNK = 500


def store(apps: Any, schema_editor: Any) -> None:
    database = schema_editor.connection.alias
    results = apps.get_model("attempts", "Result").objects.using(database)
    Certificate = apps.get_model("certificates", "Certificate")
    for offering in apps.get_model("catalog", "Offering").objects.using(database):
        results.filter(attempt__offering=offering).update(pass_mark=offering.pass_mark)
    shown = results.filter(attempt__was_released=True).select_related("attempt__user", "attempt__offering")
    last = 0
    while chunk := list(shown.filter(pk__gt=last).order_by("pk")[:CHUNK]):
        certificates = []
        for result in chunk:
            percentage, passed = _judged(result)
            marks = [f"{one.normalize():f}" for one in (result.marks, result.max_marks) if one is not None]
            result.announced = f"{' / '.join(marks)} {passed}"
            certificates.append(Certificate(percentage=percentage, **_fields(result.attempt, passed)))
        results.bulk_update(chunk, ["announced"])
        Certificate.objects.using(database).bulk_create(certificates)
        last = chunk[-1].pk


def _judged(result: Any) -> tuple[Decimal | None, bool | None]:
    if not result.max_marks or result.max_marks < 0:
        return None, None
    percentage = (100 * result.marks / result.max_marks).quantize(Decimal("0.01"), ROUND_HALF_UP)
    return percentage, None if result.pass_mark is None else percentage >= result.pass_mark


def _fields(attempt: Any, passed: bool | None) -> dict[str, Any]:
    student = attempt.user
    zone = ZoneInfo(student.time_zone or student.browser_time_zone or settings.TIME_ZONE)
    if attempt.clearance == "voided":
        revocation = "voided"
    elif attempt.released_at:
        revocation = "" if passed else "failed"
    else:
        revocation = "withdrawn"
    return {
        "attempt_id": attempt.pk,
        "name": attempt.student_name or f"{student.first_name} {student.last_name}".strip(),
        "title": attempt.offering.title,
        "earned_on": (attempt.finished_at or attempt.started_at or attempt.created_at)
        .astimezone(zone)
        .date(),
        "was_proctored": attempt.session_id is not None and not attempt.is_found,
        "revocation": revocation,
        "is_listed": bool(passed and attempt.offering.gives_certificate and revocation != "withdrawn"),
    }


class Migration(migrations.Migration):
    dependencies = [
        ("attempts", "0006_result_pass_mark"),
        ("catalog", "0003_certificate_terms"),
        ("certificates", "0001_initial"),
    ]

    operations = [migrations.RunPython(store, migrations.RunPython.noop)]

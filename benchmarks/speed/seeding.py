"""Filling a database quickly. Student number n has the id n in every table that has a row for each."""

from datetime import timedelta
from typing import Any

from allauth.account.models import EmailAddress
from django.contrib.auth import BACKEND_SESSION_KEY, HASH_SESSION_KEY, SESSION_KEY
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session as SignIn
from django.core.management.color import no_style
from django.db import connection
from django.db.models import Model, QuerySet
from django.utils import timezone
from django.utils.crypto import get_random_string

from assessments.attempts.models import Attempt, Clearance, Result, Seat, State
from assessments.backoffice.catalog.publishing import publish
from assessments.catalog.mirror import sync_catalog
from assessments.catalog.models import Offering, Schedule
from assessments.entitlements.models import Entitlement
from assessments.proctoring.exams import exam_for
from assessments.proctoring.models import Session
from integrations.sandbox import Sandbox
from portal.accounts.models import User
from portal.accounts.sessions import RENAMED

EMAIL, UUID = "'student' || n || '@example.org'", "gen_random_uuid()"


def email_of(number: int) -> str:
    return f"student{number}@example.org"


def multiply(row: Model, numbers: range, **columns: str) -> None:
    """Insert a copy of an unsaved row for each number n. `columns` are SQL, for those that differ."""
    fields = [f for f in row._meta.concrete_fields if f.column in columns or not f.primary_key]
    names = ", ".join(f'"{field.column}"' for field in fields)
    sources = ", ".join(columns.get(str(field.column), "%s") for field in fields)
    same = [f.get_db_prep_save(f.pre_save(row, True), connection) for f in fields if f.column not in columns]
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {row._meta.db_table} ({names}) SELECT {sources} FROM generate_series(%s, %s) AS n",
            [*same, numbers.start, numbers.stop - 1],
        )
        for statement in connection.ops.sequence_reset_sql(no_style(), [type(row)]):
            cursor.execute(statement)


def vacuum() -> None:
    """What autovacuum and the checkpointer would have done by now, had the rows come at a natural pace."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")


def offer(sandbox: Sandbox, slugs: list[str], **fields: Any) -> list[Offering]:
    keys = [sandbox.mettl.add_schedule(sandbox.mettl.add_assessment(slug.title())) for slug in slugs]
    sync_catalog()
    for slug, key in zip(slugs, keys, strict=True):
        publish(Schedule.objects.get(access_key=key), slug=slug, **fields)
    return list(Offering.objects.filter(slug__in=slugs).select_related("schedule").order_by("pk"))


def add_students(count: int) -> range:
    numbers = range(1, count + 1)
    multiply(User(first_name="Student", password="!"), numbers, id="n", email=EMAIL, last_name="'No. ' || n")
    multiply(EmailAddress(verified=True, primary=True), numbers, user_id="n", email=EMAIL)
    return numbers


def entitle(numbers: range, offering: Offering) -> None:
    terms = {"cohort": "'Class ' || n / 500", "reference": "'order-' || n"}
    multiply(Entitlement(offering=offering), numbers, email=EMAIL, user_id="n", **terms)


def add_attempts(numbers: range, offering: Offering, state: State) -> None:
    """One for each of these students. Under proctoring, ExamUnit's candidate id is n too."""
    now, own = timezone.now(), {"id": "n", "user_id": "n"}
    multiply(Seat(schedule=offering.schedule, is_invited=True), numbers, **own, email=EMAIL, token=UUID)
    attempt = Attempt(offering=offering, state=state, link="https://example.org/")
    if offering.proctoring:
        session = Session(exam=exam_for(offering), rules_shown_at=now, url="https://example.org/")
        multiply(session, numbers, **own, candidate_id="n")
        attempt.clearance = Clearance.CLEARED if state == State.GRADED else Clearance.PENDING
        own["session_id"] = "n"
    if state == State.GRADED:
        attempt.started_at = attempt.finished_at = attempt.released_at = now
        attempt.was_released = True
    if offering.is_paid:
        own["entitlement_id"] = "(SELECT min(id) FROM entitlements_entitlement WHERE user_id = n)"
    multiply(
        attempt,
        numbers,
        **own,
        seat_id="n",
        student_name="'Student No. ' || n",  # With any other, each would be registered anew.
        uuid=UUID,
        certificate_code=UUID,
        created_at="now() + n * interval '1 microsecond'",
    )
    if state == State.GRADED:
        multiply(
            Result(max_marks=100, pass_mark=offering.pass_mark, revision=1),
            numbers,
            attempt_id="n",
            marks="mod(n, 101)",
        )


def sign_in(users: QuerySet[User]) -> list[str]:
    """A session cookie for each, without the deliberate cost of checking a password."""
    expiry, backend = timezone.now() + timedelta(days=1), next(iter(RENAMED))  # The baselines know it too.
    rows = []
    for user in users.order_by("pk"):
        proof = {SESSION_KEY: str(user.pk), HASH_SESSION_KEY: user.get_session_auth_hash()}
        data = SessionStore().encode({**proof, BACKEND_SESSION_KEY: backend})
        rows.append(SignIn(session_key=get_random_string(32), session_data=data, expire_date=expiry))
    return [row.session_key for row in SignIn.objects.bulk_create(rows)]

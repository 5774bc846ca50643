"""Making an attempt from the student, their access and the test as they are now."""

from typing import TYPE_CHECKING

from django.utils import timezone
from django.utils.translation import gettext as _

from assessments.catalog.models import Run
from assessments.proctoring.exams import exam_for
from assessments.proctoring.models import Session
from integrations.database import insert

from .. import work
from ..models import Attempt, Clearance, Seat, State
from ..rules import details
from ..rules.bars import Bar
from ..rules.eligibility import Barred, Standing
from .transitions import note

if TYPE_CHECKING:
    from portal.accounts.models import User


def enrol(where: Standing, why: str, by: "User | None" = None, *, is_prepared: bool = False) -> Attempt:
    """Raises `Barred` if a detail is missing, or their address is another's seat."""
    user, offering, allowance = where.user, where.offering, where.on_the_day.allowance
    assessment = offering.schedule.assessment
    if missing := details.missing(user, assessment):
        raise Barred(Bar.DETAILS, _("These details are missing: %s.") % ", ".join(missing))
    run, previous = where.run, where.earlier_sitting
    must_clear = previous is not None and not (previous.sealed_at and previous.is_report_deleted)
    session = None
    if offering.proctoring:
        session = Session.objects.create(exam=exam_for(offering, allowance.extra_minutes, run), user=user)
    attempt = Attempt(
        user=user,
        offering=offering,
        seat=previous.seat if previous else _own_seat(user, run),
        entitlement=allowance.entitlement,
        session=session,
        clearance=Clearance.PENDING if session else Clearance.NOT_NEEDED,
        number=len(where.finished) + 1,
        state=State.CLEARING if must_clear else State.REGISTERING,
        student_name=user.get_full_name(),
        registration=details.registration_of(user, assessment),
        extra_minutes=allowance.extra_minutes,
        is_prepared=is_prepared,
    )
    insert(attempt)
    note(attempt, why, by)
    if must_clear:
        work.CLEAR.owe(attempt.pk)
    else:
        work.REGISTER.owe(run.schedule_id)
    return attempt


def _own_seat(user: "User", run: Run) -> Seat:
    seat = Seat(schedule=run.schedule, email=user.email, user=user)
    if not insert(seat, unique=("schedule", "email")):
        seat = Seat.objects.get(schedule=run.schedule, email=user.email)
    if seat.user_id != user.pk:
        raise Barred(
            Bar.ADDRESS,
            _("Another account used your email address for this test. Change it, or ask us for help."),
        )
    return seat


def show_rules(attempt: Attempt) -> None:
    if (session := attempt.session) and not session.rules_shown_at:
        session.rules_shown_at = timezone.now()
        session.save(update_fields=["rules_shown_at"])
        note(attempt, "The student was shown the rules, and what is recorded.")

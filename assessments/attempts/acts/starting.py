"""Start and launch. Neither calls a vendor: they write rows, and the worker does the rest."""

from contextlib import suppress
from typing import TYPE_CHECKING

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from assessments.catalog.models import Offering
from assessments.proctoring.exams import exam_for
from assessments.proctoring.models import Session
from assessments.proctoring.stages import OVER, Stage

from .. import work
from ..models import Attempt, Clearance, Seat, State
from ..rules import details
from ..rules.bars import Bar
from ..rules.cadence import IDLE, next_poll
from ..rules.eligibility import Barred, Standing, can_start_afresh
from .transitions import cancel, changing, loaded, lock_students, note

if TYPE_CHECKING:
    from portal.accounts.models import User

EXTRA_TIME = "Registered anew, because the extra time changed."
#: A retake deletes Mettl's report, which is for the student to ask for, and not for staff.
SAT_ALREADY = "Has sat this test already."


@transaction.atomic
def start(user: "User", offering: Offering, *, prepared_by: "User | None" = None) -> Attempt:
    """Return the student's live attempt, making one if they may start. Raises `Barred` if not.

    Staff can register someone in advance, before the window opens.
    """
    lock_students([user.pk])
    where = Standing(user, offering)
    if (live := where.live) and live.state != State.BLOCKED:
        if live.session and not live.session.rules_shown_at and not prepared_by:
            _show_rules(live, live.session)
        return live
    if prepared_by and where.finished:
        raise Barred(Bar.SAT, SAT_ALREADY)
    if refusal := where.refusal_to_start(early=True) if prepared_by else where.refusal:
        raise refusal
    if live:
        cancel(live, "Replaced by a new try at registering.")
    why = "Registered in advance by staff." if prepared_by else "The student pressed Start."
    attempt = _create(user, where, why, prepared_by)
    if attempt.session and not prepared_by:
        _show_rules(attempt, attempt.session)
    return attempt


def _create(user: "User", where: Standing, why: str, prepared_by: "User | None" = None) -> Attempt:
    offering, allowance = where.offering, where.allowance
    assessment = offering.schedule.assessment
    if missing := [field["name"] for field in details.unknown_fields(user, assessment) if field["required"]]:
        raise Barred(Bar.DETAILS, _("These details are missing: %s.") % ", ".join(missing))
    previous = where.finished[-1] if where.finished else None
    must_clear = previous is not None and not (previous.sealed_at and previous.is_report_deleted)
    session = None
    if offering.proctoring:
        session = Session.objects.create(exam=exam_for(offering, allowance.extra_minutes), user=user)
    attempt = Attempt.objects.create(
        user=user,
        offering=offering,
        seat=previous.seat if previous else _own_seat(user, offering),
        entitlement=allowance.entitlement,
        session=session,
        clearance=Clearance.PENDING if session else Clearance.NOT_NEEDED,
        number=len(where.finished) + 1,
        state=State.CLEARING if must_clear else State.REGISTERING,
        student_name=user.get_full_name(),
        registration=details.registration_of(user, assessment),
        extra_minutes=allowance.extra_minutes,
        is_prepared=prepared_by is not None,
    )
    note(attempt, why, prepared_by)
    if must_clear:
        work.CLEAR.owe(attempt.pk)
    else:
        work.REGISTER.owe(offering.schedule_id)
    return attempt


def _own_seat(user: "User", offering: Offering) -> Seat:
    place = {"schedule": offering.schedule, "email": user.email}
    Seat.objects.bulk_create([Seat(**place, user=user)], ignore_conflicts=True)
    seat = Seat.objects.get(**place)
    if seat.user_id != user.pk:
        raise Barred(
            Bar.ADDRESS,
            _("Another account used your email address for this test. Change it, or ask us for help."),
        )
    return seat


def _show_rules(attempt: Attempt, session: Session) -> None:
    session.rules_shown_at = timezone.now()
    session.save(update_fields=["rules_shown_at"])
    note(attempt, "The student was shown the rules, and what is recorded.")


def can_register_anew(attempt: Attempt) -> bool:
    """Both vendors take extra time at registration. Someone who just opened the test may be in it."""
    just_opened = attempt.launched_at and timezone.now() - attempt.launched_at < IDLE
    is_inside = attempt.session and attempt.session.stage in (Stage.IN_EXAM, *OVER)
    is_waiting = attempt.state in (State.REGISTERING, State.READY) and not attempt.is_found
    return is_waiting and not (just_opened or is_inside)


def restart(attempt: Attempt, why: str) -> Attempt:
    """Replace an attempt that has not begun. If no new one can start, `Barred` leaves it as it was."""
    with transaction.atomic():
        cancel(attempt, why)
        where = Standing(attempt.user, attempt.offering)
        if refusal := where.refusal_to_start(early=True):
            raise refusal
        new = _create(attempt.user, where, why)
        old = attempt.session
        if new.session and old and old.rules_shown_at and old.exam.rules == new.session.exam.rules:
            _show_rules(new, new.session)
        return new


def launch(attempt: Attempt) -> str:
    """Check again that the student may go in, and return where to send them. Raises `Barred` if not."""
    with changing(attempt) as attempt:
        where = Standing(attempt.user, attempt.offering)
        if refusal := where.refusal_to_launch(attempt):
            if refusal.code == Bar.SESSION_OVER and can_start_afresh(attempt):
                return restart(
                    attempt, "ExamUnit closed the session before the test began."
                ).get_absolute_url()
            raise refusal
        if where.allowance.extra_minutes > attempt.extra_minutes and can_register_anew(attempt):
            with suppress(Barred):  # On a copy, which a refusal leaves half changed.
                return restart(loaded().get(pk=attempt.pk), EXTRA_TIME).get_absolute_url()
        now = timezone.now()
        was_idle = now - (attempt.launched_at or attempt.created_at) > IDLE
        attempt.launched_at = now
        if attempt.state == State.READY:
            attempt.entitlement = where.allowance.entitlement
        attempt.save(update_fields=["launched_at", "entitlement"])
        note(attempt, "The student opened the test.")
        if was_idle:
            work.fetch([attempt.seat], at=next_poll(attempt))
            if attempt.session:
                work.POLL_SESSION.owe(attempt.pk, at=next_poll(attempt))
    return attempt.launch_url


def remember(user: "User", answers: dict[str, str]) -> None:
    """Keep what the student answered on the test's page, so that it is asked only once."""
    for name, value in answers.items():
        if name in details.NAMES:
            setattr(user, details.NAMES[name], value)
        else:
            user.details[name] = value
    if answers:
        user.save(update_fields=["first_name", "last_name", "details"])

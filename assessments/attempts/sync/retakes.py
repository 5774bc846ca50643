"""Making way for a retake. Mettl allows an address one sitting, so the earlier report must be deleted.

The order is: fetch once more, check, seal, delete, record. Each step can be repeated after a crash.
"""

from collections.abc import Callable
from functools import partial

from django.db import transaction
from django.utils import timezone

from assessments.catalog.models import Schedule
from assessments.catalog.refusals import Refusal
from integrations.mettl import ErrorCode, MettlError, Refused
from integrations.mettl.sittings import IN_PROGRESS, TO_BE_TAKEN
from integrations.outbox.models import Job
from integrations.outbox.patience import bear
from integrations.outbox.work import NotYet
from integrations.vendors import mettl_client

from .. import work
from ..acts.transitions import afresh, cancel, changing, loaded, lock_students, move, note, unseal
from ..models import OVER, Attempt, Problem, Seat, State
from ..rules.bars import Bar
from ..rules.eligibility import Barred, Standing, is_safely_stored
from .fetching import ask
from .observing import observe
from .reports import is_in_storage

NO_REPORT = "Mettl has no report for this address."
IN_PROGRESS_AT_METTL = "That test is in progress at Mettl, so its report cannot be deleted."


class StillInProgress(Refusal):
    pass


@work.CLEAR.handler
def make_way(job: Job) -> None:
    retake = loaded().filter(pk=job.key, state=State.CLEARING).first()
    if retake is None:
        return
    try:
        delete_report(retake.seat, partial(_check, retake))
    except (Refusal, Refused) as error:
        if isinstance(error, Barred) and error.code == Bar.STORING and job.tries < 20:
            raise NotYet("The changed report is not stored yet.") from None
        if isinstance(error, Refused) and error.code == ErrorCode.CATCH_ALL:
            bear(job, error)
        with changing(retake) as retake:
            if retake.state == State.CLEARING:
                code = Problem.OTHER_SITTING if isinstance(error, StillInProgress) else ""
                cancel(retake, f"The retake cannot begin: {error}", code=code)
        return
    with changing(retake) as retake:
        if retake.state == State.CLEARING:
            move(retake, State.REGISTERING, "The earlier report is gone from Mettl.")
            work.REGISTER.owe(retake.seat.schedule_id)


def _check(retake: Attempt) -> None:
    """Nothing is deleted unless the new attempt can still begin."""
    retake = afresh(retake)
    if retake.state != State.CLEARING:
        raise Refusal("It was cancelled.")
    where = Standing(retake.user, retake.offering)
    if where.run != retake.run:
        raise Refusal("Its date has changed.")
    if refusal := where.refusal_to_start(early=False):
        raise refusal


def delete_report_of(schedule: Schedule, email: str) -> None:
    """An admin's own deletion, of anybody's report."""
    if (seat := schedule.seats.filter(email=email).first()) is None:
        mettl_client().delete_report(schedule.access_key, email)
        return
    try:
        if not delete_report(seat):
            raise Refusal(NO_REPORT)
    except MettlError:  # No job will try again, as it would for a retake.
        with transaction.atomic():
            lock_students([seat.user_id])
            if not seat.attempts.filter(state=State.CLEARING).exists():
                unseal(seat, "Mettl did not confirm the deletion")
        raise


def delete_report(seat: Seat, check: Callable[[], None] = lambda: None) -> bool:
    """Delete the seat's report at Mettl if our copy is safe. Returns whether there was one.

    `check` runs with the student locked, just before the attempt is sealed, and may refuse.
    """
    sitting, asked_at = ask(seat)
    observe(seat, sitting, asked_at)
    if (old := seat.attempts.filter(state__in=[State.IN_PROGRESS, *OVER]).last()) is None:
        raise Refusal(NO_REPORT)
    if sitting.status == IN_PROGRESS:
        raise _reopened(old)
    if old.state == State.GRADED:
        is_in_storage(old)  # What it finds is recorded, and `is_safely_stored` goes by that.
    with changing(old) as old:
        check()
        if old.is_unsettled:
            raise Refusal("The attempt is under review, or held.")
        if not is_safely_stored(old):
            raise Refusal("The result or its PDF is not stored yet. Wait, or allow a retake without the PDF.")
        if not old.sealed_at:
            old.sealed_at = timezone.now()
            old.save(update_fields=["sealed_at"])
            note(old, "Sealed, before its report is deleted at Mettl.")
    existed = sitting.status != TO_BE_TAKEN and _delete(old)
    with changing(old) as old:
        Attempt.objects.filter(pk=old.pk).update(is_report_deleted=True)
        # Answers that are still in flight speak of the old sitting.
        Seat.objects.filter(pk=seat.pk).update(asked_at=timezone.now(), answer_digest="")
        note(old, "Its report was deleted at Mettl." if existed else "Mettl had no report left to delete.")
    return existed


def _delete(old: Attempt) -> bool:
    try:
        mettl_client().delete_report(old.seat.schedule.access_key, old.seat.email)
    except Refused as error:
        if error.code == ErrorCode.IN_PROGRESS:
            raise _reopened(old) from None
        if error.code not in (ErrorCode.NO_REPORT, ErrorCode.UNKNOWN_ADDRESS):
            raise
        return False
    return True


def _reopened(old: Attempt) -> StillInProgress:
    """Mettl's admin reopened the test before we could delete it, so it is followed again."""
    with changing(old) as old:
        unseal(old.seat, "Mettl reopened the test before its report was deleted")
        work.fetch([old.seat])
    return StillInProgress(IN_PROGRESS_AT_METTL)

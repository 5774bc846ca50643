"""The one answer to whether this person may start this test, or enter this attempt, and why not."""

from copy import copy
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Self

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from assessments.bookings.models import IN_LINE, Booking, Status
from assessments.catalog.models import Offering, Run
from assessments.catalog.refusals import Refusal
from assessments.catalog.wording import when
from assessments.entitlements.models import Entitlement
from integrations.database import prepared
from integrations.vendors import has_examunit

from ..models import Attempt, Result, State
from .allowance import Allowance, allowance, entitlements_to
from .bars import Bar
from .obstacles import advice_on
from .resuming import awaits_vendors, has_lost_session, has_sessions_left, is_dismissed
from .runs import booked_run, last_sitting_on, run_for, run_of
from .visibility import counting_result

if TYPE_CHECKING:
    from portal.accounts.models import User


class Barred(Refusal):
    """A refusal to start or to enter, with a `code` that other rules can act on."""

    def __init__(self, code: Bar, text: str) -> None:
        super().__init__(text)
        self.code = code


@prepared
def _attempts(user_id: int, offering_id: int) -> QuerySet[Attempt]:
    return Attempt.objects.filter(user=user_id, offering=offering_id).select_related("seat")


@prepared
def _bookings(user_id: int, offering_id: int) -> QuerySet[Booking]:
    return Booking.objects.filter(user=user_id, offering=offering_id)


@dataclass
class Standing:
    """Where one student stands with one offering. Each fact is read when it is first needed."""

    user: "User"
    offering: Offering
    now: datetime = field(default_factory=timezone.now)

    def knowing(
        self,
        entitlements: list[Entitlement],
        attempts: list[Attempt],
        is_verified: bool,
        bookings: list[Booking] | None = None,
    ) -> Self:
        """For a list, which reads the facts of many at once."""
        self.entitlements, self.attempts, self.is_verified = entitlements, attempts, is_verified
        if bookings is not None:
            self.bookings = bookings
        return self

    @cached_property
    def entitlements(self) -> list[Entitlement]:
        return entitlements_to(self.offering, self.user.pk)

    @cached_property
    def attempts(self) -> list[Attempt]:
        attempts = _attempts(self.user.pk, self.offering.pk)
        for attempt in attempts:
            attempt.offering = self.offering
        return attempts

    @cached_property
    def bookings(self) -> list[Booking]:
        return self.own(_bookings(self.user.pk, self.offering.pk))

    def own(self, bookings: list[Booking]) -> list[Booking]:
        """Their bookings at this test, which then need no query for their student, test or run."""
        runs = {run.pk: run for run in self.offering.all_runs} if bookings else {}
        for booking in bookings:
            booking.user, booking.offering = self.user, self.offering
            booking.run = runs.get(booking.run_id) or booking.run
        return bookings

    @property
    def booking(self) -> Booking | None:
        return next((booking for booking in self.bookings if booking.state == Status.BOOKED), None)

    @property
    def offer(self) -> Booking | None:
        """A place from the waiting list, which they have yet to take."""
        return next((booking for booking in self.bookings if booking.is_on_offer(self.now)), None)

    @property
    def is_in_line(self) -> bool:
        return any(booking.state in IN_LINE for booking in self.bookings)

    @cached_property
    def is_verified(self) -> bool:
        return self.user.is_verified

    @cached_property
    def allowance(self) -> Allowance:
        return self.allowance_at(self.now)

    def allowance_at(self, moment: datetime) -> Allowance:
        return allowance(self.offering, self.entitlements, self.attempts, moment, self.bookings)

    @cached_property
    def booked_run(self) -> Run | None:
        return booked_run(self.offering, self.bookings, self.attempts, self.now)

    def lacks_place_on(self, run: Run) -> bool:
        return run.needs_booking and run != self.booked_run

    @cached_property
    def run(self) -> Run:
        """The one that they are sitting, or would sit next."""
        if self.booked_run and not (self.live and self.live.has_begun):
            return self.booked_run
        return run_for(self.offering, self.attempts, self.now)

    @property
    def earlier_sitting(self) -> Attempt | None:
        """Their last on that run. Mettl must delete its report before they can sit there again."""
        return last_sitting_on(self.run, self.attempts)

    @cached_property
    def on_the_day(self) -> "Standing":
        """Where they will stand when the test next opens, which is now unless its window is still ahead."""
        span = self.run.schedule.next_span(self.now)
        if span is None or span.opens <= self.now:
            return self
        later = copy(self)  # With the facts that were read already, but for those that depend on the time.
        later.now = span.opens
        for fact in ("allowance", "refusal"):
            vars(later).pop(fact, None)
        return later

    @cached_property
    def live(self) -> Attempt | None:
        return next((attempt for attempt in self.attempts if attempt.is_live), None)

    @cached_property
    def finished(self) -> list[Attempt]:
        return [attempt for attempt in self.attempts if attempt.is_over]

    @cached_property
    def result(self) -> Result | None:
        return counting_result(self.offering, self.finished)

    @cached_property
    def refusal(self) -> Barred | None:
        """Why no new attempt can be started now."""
        # A proctored first attempt may register before the window opens, for the system check.
        return self.refusal_to_start(early=bool(self.offering.proctoring))

    def refusal_to_start(self, *, early: bool) -> Barred | None:
        if not self.is_verified:
            return Barred(Bar.UNVERIFIED, _("Verify your email address first."))
        if self.offering.proctoring and not has_examunit():
            return _unavailable()
        early = early and not self.earlier_sitting
        return self._refusal_to_begin(self.run, early=early) or self._refusal_to_retake()

    def refusal_to_launch(self, attempt: Attempt, *, early: bool = False) -> Barred | None:
        """Why this attempt cannot be entered now. With `early`, a window that has yet to open is no bar."""
        session = attempt.session
        if attempt.is_voided or is_dismissed(attempt):
            return Barred(
                Bar.DISMISSED, _("The proctor ended your session, so you cannot go back into this test.")
            )
        if attempt.hold:
            return Barred(Bar.HELD, _("You cannot continue this attempt. Our staff will look at it."))
        if (advice := advice_on(attempt)) and not advice.may_enter:
            return Barred(Bar.OBSTACLE, str(advice.for_student))
        if attempt.state not in (State.READY, State.IN_PROGRESS) or not attempt.launch_url:
            return Barred(Bar.NOT_READY, _("This attempt cannot be opened now."))
        if attempt.state == State.READY and (
            barred := self._refusal_to_begin(run_of(attempt, self.offering), early=early)
        ):
            return barred
        if has_lost_session(attempt):
            return self._lack_of_session(attempt)
        if session and not session.rules_shown_at:
            return Barred(Bar.RULES, _("Read the rules of this test before you begin."))
        return None

    def _lack_of_session(self, attempt: Attempt) -> Barred:
        """`SESSION_OVER`, unless something also keeps another session from being opened."""
        if awaits_vendors(attempt):
            text = _("We are checking with the test provider whether your test has ended.")
            return Barred(Bar.CHECKING, text)
        if not has_sessions_left(attempt):
            text = _("Your proctoring session has ended, and no more can be opened. Ask our staff for help.")
            return Barred(Bar.NO_MORE_SESSIONS, text)
        if can_start_afresh(attempt) and (barred := self.refusal_to_start(early=True)):
            return barred
        if not has_examunit():
            return _unavailable()
        return Barred(Bar.SESSION_OVER, _("Your proctoring session has ended."))

    def _refusal_to_begin(self, run: Run, *, early: bool) -> Barred | None:
        if not run.is_offered:
            return _unavailable()
        span = run.schedule.next_span(self.now)
        if run.has_closed(self.now):
            return Barred(Bar.CLOSED, _("This test has closed."))
        if not self.allowance.is_entitled:
            return self._lack_of_entitlement()
        if not self.allowance.left:
            return Barred(Bar.SPENT, _("You have used all your attempts."))
        if self.lacks_place_on(run):
            return Barred(Bar.BOOKING, _("Choose a date for this test first."))
        if span and self.now < span.opens and not early:
            return Barred(Bar.OPENS, _("Opens on %s.") % when(span.opens))
        return None

    def _lack_of_entitlement(self) -> Barred:
        kept = [e for e in self.entitlements if not e.revoked_at]
        if starts := [e.valid_from for e in kept if e.valid_from and e.valid_from > self.now]:
            return Barred(Bar.OPENS, _("Your access begins on %s.") % when(min(starts)))
        if ends := [e.valid_until for e in kept if e.valid_until]:
            return Barred(Bar.ENTITLEMENT, _("Your access ended on %s.") % when(max(ends)))
        if self.entitlements:
            return Barred(Bar.ENTITLEMENT, _("Your access to this test was withdrawn."))
        return Barred(Bar.ENTITLEMENT, _("You do not have access to this test yet."))

    def _refusal_to_retake(self) -> Barred | None:
        if not self.finished:
            return None
        if any(attempt.is_unsettled for attempt in self.finished):
            return Barred(Bar.REVIEW, _("You can try again once the review of your last attempt is over."))
        last = self.finished[-1]
        if self.earlier_sitting and not is_safely_stored(self.earlier_sitting):
            return Barred(
                Bar.STORING, _("You can try again once your last result and its report are stored.")
            )
        earliest = (last.finished_at or last.changed_at) + self.offering.retake_wait
        if self.offering.retake_wait and self.now < earliest and not last.returned_at:
            return Barred(Bar.WAIT, _("You can try again from %s.") % when(earliest))
        return None


def _unavailable() -> Barred:
    return Barred(Bar.UNAVAILABLE, _("This test is not available at the moment."))


def is_safely_stored(attempt: Attempt) -> bool:
    """Whether deleting Mettl's report would lose nothing."""
    if attempt.is_report_deleted or attempt.is_pdf_waived:
        return True
    return attempt.state == State.GRADED and attempt.result.has_pdf and not attempt.result.pdf_error


def can_start_afresh(attempt: Attempt) -> bool:
    """ExamUnit closes a session after an idle hour, which must not cost an attempt that never began."""
    session = attempt.session
    return bool(attempt.state == State.READY and session and session.is_over and not session.flags)

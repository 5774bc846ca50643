"""What a student is told about an attempt, and about their next step with a test."""

from dataclasses import dataclass
from enum import StrEnum, auto

from django.utils.translation import gettext as _

from assessments.attempts.models import Attempt, Problem, State
from assessments.attempts.rules import details
from assessments.attempts.rules.bars import Bar
from assessments.attempts.rules.dates import has_date_in_reach
from assessments.attempts.rules.eligibility import Standing, can_start_afresh
from assessments.attempts.rules.obstacles import advice_on
from assessments.attempts.rules.resuming import seems_submitted
from assessments.attempts.rules.visibility import why_withheld
from integrations.mettl import ErrorCode


class Step(StrEnum):
    """Where a student stands, when no one `Bar` says it."""

    START = auto()
    NO_DATE = auto()  # They need one, and can book none.
    PREPARING = auto()
    BLOCKED = auto()
    LAUNCH = auto()
    SUBMITTED = auto()  # Mettl has yet to confirm it.
    BARRED = auto()  # It is for staff to act.
    WITHHELD = auto()
    RESULT = auto()
    CANCELLED = auto()


Code = Step | Bar
_REFRESH_SECONDS: dict[Code, int] = {Step.PREPARING: 1, Step.CANCELLED: 0, Step.RESULT: 0}


@dataclass(frozen=True)
class Progress:
    code: Code
    heading: str
    text: str = ""

    @property
    def refresh_seconds(self) -> int:
        """How soon its page looks again."""
        return _REFRESH_SECONDS.get(self.code, 3)


def progress_of(attempt: Attempt, standing: Standing) -> Progress:
    if attempt.released_at:
        return Progress(Step.RESULT, _("Your result"))
    if obstructed := _obstructed(attempt, standing):
        return obstructed
    if attempt.is_over or attempt.is_voided:
        return Progress(Step.WITHHELD, *why_withheld(attempt))
    if attempt.state == State.CANCELLED:
        return Progress(Step.CANCELLED, _("Cancelled"), _cancellation(attempt))
    if attempt.state == State.BLOCKED:
        return Progress(Step.BLOCKED, _("We could not register you"), _obstacle(attempt))
    barred = standing.refusal_to_launch(attempt)
    if barred is None and seems_submitted(attempt):
        return Progress(
            Step.SUBMITTED, _("We are checking your submission"), _("This page moves on by itself.")
        )
    if barred is None and attempt.state == State.READY:
        return Progress(
            Step.LAUNCH, _("Your test is ready"), _("The timer starts only when you begin the test.")
        )
    if barred is None:
        return Progress(
            Step.LAUNCH, _("In progress"), _("Your test is already in progress. You can go back to it.")
        )
    if barred.code == Bar.NOT_READY and attempt.problem_code:
        title = _("In progress") if attempt.state == State.IN_PROGRESS else _("You cannot begin now")
        return Progress(Step.BARRED, title, _obstacle(attempt))
    if barred.code == Bar.NOT_READY:
        return Progress(Step.PREPARING, _("Getting your test ready"), _("This page moves on by itself."))
    if barred.code == Bar.CHECKING:
        return Progress(barred.code, _("Your proctoring session has ended."), str(barred))
    if barred.code == Bar.SESSION_OVER and attempt.state == State.IN_PROGRESS:
        text = _("You can go on with your test in a new proctoring session. Its clock may still be running.")
        return Progress(Step.LAUNCH, _("Your test is still open"), text)
    if barred.code == Bar.SESSION_OVER and can_start_afresh(attempt):
        if missing := details.missing(standing.user, attempt.seat.schedule.assessment):
            text = _("These details are missing: %s.") % ", ".join(missing)
            return Progress(Step.BLOCKED, _("We could not register you"), text)
        return Progress(
            Step.LAUNCH, _("Your test is ready"), _("Your last session closed. We will open a new one.")
        )
    if attempt.needs_review or attempt.hold:
        return Progress(Step.BARRED, _("Under review"), str(barred))
    is_waiting = barred.code in (Bar.OPENS, Bar.RULES)
    return Progress(
        barred.code, _("You are registered") if is_waiting else _("You cannot begin now"), str(barred)
    )


def _obstructed(attempt: Attempt, standing: Standing) -> Progress | None:
    advice = advice_on(attempt)
    if advice is None or attempt.is_voided or attempt.hold or seems_submitted(attempt):
        return None
    heading, text = str(advice.heading), str(advice.for_student)
    if attempt.state == State.BLOCKED and advice.may_enter:  # Mettl gave no link to try.
        return None
    barred = standing.refusal_to_launch(attempt)
    if barred is None:
        return Progress(Step.LAUNCH, heading, text)
    return Progress(Bar.OBSTACLE, heading, text) if barred.code == Bar.OBSTACLE else None


def _cancellation(attempt: Attempt) -> str:
    reasons: dict[str, str] = {
        Problem.REVOKED: _("Your access to this test was withdrawn."),
        Problem.OUTDATED: _(
            "Your registration is out of date, and we could not renew it. See the test's page."
        ),
        Problem.OTHER_SITTING: _("Your earlier attempt is in progress again, so a new one cannot begin."),
    }
    return " ".join([reasons.get(attempt.problem_code, ""), _("No attempt was used.")]).strip()


def _obstacle(attempt: Attempt) -> str:
    reasons: dict[str, str] = {
        ErrorCode.MISSING_DETAIL: _(
            "The test provider needs a detail that is missing. Check your details and try again."
        ),
        ErrorCode.BAD_ADDRESS: _(
            "The test provider does not accept your email address. Change it and try again."
        ),
        ErrorCode.ACCOUNT_FULL: _(
            "The test provider cannot take more candidates at the moment. Our staff can see this."
        ),
        ErrorCode.UNKNOWN_SCHEDULE: _("This test is not available at the moment."),
        ErrorCode.SCHEDULE_DELETED: _("This test is not available at the moment."),
        Problem.NO_SESSION: _("We could not open your proctoring session. Our staff can see this."),
    }
    otherwise = _("The test provider refused your registration. Our staff can see this.")
    return reasons.get(attempt.problem_code, otherwise)


def lack_of_date(standing: Standing) -> Progress | None:
    if standing.refusal and standing.refusal.code == Bar.BOOKING and not has_date_in_reach(standing):
        text = _("No date is left that you can book. Ask our staff for help.")
        return Progress(Step.NO_DATE, _("Not available"), text)
    return None


def next_step(standing: Standing) -> Progress:
    """The one thing that the list of tests says about this one."""
    if standing.live:
        return progress_of(standing.live, standing)
    if standing.finished:
        last = standing.finished[-1]
        return (
            Progress(Step.RESULT, _("Your result"))
            if standing.result and last.is_voided
            else progress_of(last, standing)
        )
    if (refusal := standing.refusal) is None:
        return Progress(Step.START, _("Ready to start"))
    if no_date := lack_of_date(standing):
        return no_date
    headings = {
        Bar.OPENS: _("Not open yet"),
        Bar.BOOKING: _("Choose a date"),
        Bar.CLOSED: _("Closed"),
        Bar.ENTITLEMENT: _("No access"),
    }
    return Progress(refusal.code, headings.get(refusal.code, _("Not available")), str(refusal))

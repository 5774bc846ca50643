"""What staff decide about an attempt. Each decision is on its timeline, with who made it and why."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from django.utils import timezone

from assessments.catalog.refusals import Refusal
from assessments.entitlements.models import Entitlement

from .. import work
from ..models import NOT_BEGUN, Attempt, Clearance, Hold, State
from ..rules.allowance import allowance, entitlements_to, missed_dates
from ..rules.eligibility import is_safely_stored
from ..rules.impartiality import refuse_own
from ..rules.resuming import awaits_vendors
from . import holds
from .settling import settle
from .transitions import cancel, changing, note

if TYPE_CHECKING:
    from portal.accounts.models import User


def review(attempt: Attempt, decision: str, reason: str, by: "User", seen: Collection[str]) -> None:
    """Clear or void. `seen` are the keys of the flags on the reviewer's page: a later one is not covered."""
    refuse_own(attempt, by)
    with changing(attempt) as attempt:
        session = attempt.session
        has_ended = attempt.is_over or (session and (session.is_over or session.is_missing))
        if attempt.state == State.CANCELLED or not has_ended:
            raise Refusal("There is nothing to decide until the test or its session has ended.")
        if decision == Clearance.CLEARED and not (session or attempt.flags or attempt.is_voided):
            if attempt.hold:
                raise Refusal("It is held for an admin, who can lift the hold under Attempts.")
            raise Refusal("It was neither proctored nor flagged, so there is nothing to clear.")
        if decision == Clearance.CLEARED:
            _refuse_if_perhaps_sat(attempt)
        verb = "Voided" if decision == Clearance.VOIDED else "Cleared"
        correction = " This corrects an earlier decision." if attempt.decision not in ("", decision) else ""
        attempt.decision, attempt.decision_reason = decision, reason
        attempt.reviewed_flags = sorted({*attempt.reviewed_flags, *seen})
        attempt.save(update_fields=["decision", "decision_reason", "reviewed_flags"])
        note(attempt, f"{verb} by a reviewer: {reason}{correction}", by)
        settle(attempt, announce=False)  # The mail below says it all.
        if decision == Clearance.CLEARED and attempt.state in NOT_BEGUN:
            cancel(attempt, "It never began, so the student can start again.", by=by)
        attempt.user.send_mail("review_decided", attempt=attempt)


def _refuse_if_perhaps_sat(attempt: Attempt) -> None:
    """Cancelling it would part a test that Mettl has yet to report from the session that watched it."""
    if attempt.state == State.READY and awaits_vendors(attempt):
        raise Refusal("Its session has ended, so it may have been sat. Wait until the vendors have answered.")


def release(attempt: Attempt, by: "User") -> None:
    """Let the result out ahead of the offering's own rule. It never overrides a hold or a review."""
    refuse_own(attempt, by)
    with changing(attempt) as attempt:
        if attempt.released_at:
            raise Refusal("Its result is released already.")
        if not attempt.has_begun:
            raise Refusal("It has not begun.")
        if attempt.hold:
            reasons = " ".join(f"{hold.label}." for hold in attempt.holds)
            raise Refusal(f"It is held. {reasons} Lift the hold first.")
        if attempt.is_voided or attempt.clearance == Clearance.PENDING:
            who = "Proctoring" if attempt.session else "A reviewer"
            raise Refusal(f"{who} has not cleared it. Use the review queue.")
        note(attempt, "An admin approved the release.", by)
        attempt.is_release_approved = True
        attempt.save(update_fields=["is_release_approved"])
        settle(attempt)


def withdraw(attempt: Attempt, reason: str, by: "User") -> None:
    """Take back a release. The result waits for another, or for a release date that has yet to come."""
    refuse_own(attempt, by)
    with changing(attempt) as attempt:
        if attempt.withdrawn_at and not attempt.is_release_approved:
            raise Refusal("Its result is withdrawn already.")
        if not (attempt.released_at or attempt.is_release_approved):
            raise Refusal("Its result is not released.")
        was_shown, attempt.released_at, attempt.is_release_approved = attempt.released_at, None, False
        if attempt.was_released:
            attempt.withdrawn_at = timezone.now()
        attempt.save(update_fields=["released_at", "is_release_approved", "withdrawn_at"])
        note(attempt, f"The release was withdrawn: {reason}", by)
        settle(attempt)
        if was_shown:
            attempt.user.send_mail("result_withdrawn", attempt=attempt, reason=reason)


def lift_hold(attempt: Attempt, by: "User", reasons: Collection[str] | None = None) -> None:
    """Lift these reasons, or else the first. With none left, the result is released as any other is."""
    refuse_own(attempt, by)
    with changing(attempt) as attempt:
        if not attempt.hold:
            raise Refusal("It is not held.")
        if attempt.is_voided:
            raise Refusal("It was voided. Use the review queue.")
        chosen = attempt.holds[:1] if reasons is None else [hold for hold in attempt.holds if hold in reasons]
        if not chosen:
            raise Refusal("It is held for another reason.")
        if Hold.UNENTITLED in chosen:
            attempt.entitlement = _late_payer(attempt)
            attempt.save(update_fields=["entitlement"])
        for reason in chosen:
            holds.lift(attempt, reason, by)
        settle(attempt)
        if attempt.is_live and not attempt.link:
            work.REGISTER.owe(attempt.seat.schedule_id)


def _late_payer(attempt: Attempt) -> Entitlement | None:
    """An entitlement that was granted since pays for the sitting."""
    others = list(attempt.user.attempts.filter(offering=attempt.offering).exclude(pk=attempt.pk))
    entitlements = entitlements_to(attempt.offering, attempt.user_id)
    return allowance(
        attempt.offering, entitlements, others, timezone.now(), missed_dates(attempt)
    ).entitlement


def give_back(attempt: Attempt, reason: str, by: "User") -> None:
    refuse_own(attempt, by)
    with changing(attempt) as attempt:
        if attempt.returned_at or attempt.state == State.CANCELLED:
            raise Refusal("It does not count against the student anyway.")
        if attempt.state in NOT_BEGUN:
            _refuse_if_perhaps_sat(attempt)
            cancel(attempt, f"Cancelled, so that the student can start again: {reason}", by=by)
            return
        attempt.returned_at = timezone.now()
        attempt.save(update_fields=["returned_at"])
        note(attempt, f"Given back: {reason}", by)
        if attempt.was_released:  # Another result may now count in its place.
            work.ANNOUNCE.owe(attempt.uuid)


def waive_pdf(attempt: Attempt, by: "User") -> None:
    refuse_own(attempt, by)
    with changing(attempt) as attempt:
        if not attempt.is_over or is_safely_stored(attempt):
            raise Refusal("It is not waiting for its PDF.")
        attempt.is_pdf_waived = True
        attempt.save(update_fields=["is_pdf_waived"])
        lacking = "the PDF" if attempt.state == State.GRADED else "marks or a PDF"
        note(attempt, f"A retake may go ahead without {lacking}.", by)


def refresh(attempt: Attempt) -> None:
    """Ask both vendors again, and try again for a missing PDF."""
    work.fetch([attempt.seat])
    if attempt.state == State.GRADED:
        work.REPORT.owe(attempt.pk)
    if attempt.session_id:
        work.POLL_SESSION.owe(attempt.pk)

"""What keeps a student from sitting a test that was given back to them, in words for staff."""

from ..models import Attempt, State
from .bars import Bar
from .eligibility import Standing
from .obstacles import advice_on
from .resuming import MAX_SESSIONS

_MUST_END = "A new attempt can begin once this one has ended at Mettl, where you can end it."
ADVICE = {
    Bar.UNVERIFIED: "They have not verified their address.",
    Bar.UNAVAILABLE: "The test is not on offer. Publish it, and check its schedule.",
    Bar.CLOSED: "The test's window has closed. Extend it, under Schedules.",
    Bar.ENTITLEMENT: "Their access has ended, or was revoked. Extend or restore it, under Entitlements.",
    Bar.SPENT: "They still have no attempt left. Grant one, under Entitlements.",
    Bar.BOOKING: "They have no date. They can book one, or you can assign one or a make-up, under Bookings.",
    Bar.REVIEW: "An attempt of theirs is held, or awaits a review. Decide on it first.",
    Bar.STORING: "Their last marks or PDF are not stored. Wait, or allow a retake without the PDF.",
    Bar.HELD: f"The attempt is held. Lift the hold, and they can go on with it. {_MUST_END}",
    Bar.DISMISSED: f"It was voided, or they were dismissed. Clear it, and they can go on. {_MUST_END}",
    Bar.NO_MORE_SESSIONS: f"It has had all of its {MAX_SESSIONS} proctoring sessions. {_MUST_END}",
    Bar.NOT_READY: "The vendors have given no link for it. See the attempt's page.",
}
#: The student can get past these alone.
_NO_HINDRANCE = (Bar.SESSION_OVER, Bar.RULES, Bar.CHECKING)


def hindrance(attempt: Attempt) -> str:
    """Nothing, if they can start or go on now. Pass the attempt as it was before it was given back."""
    if attempt.state == State.CANCELLED:  # It cost nothing, so nothing was given back.
        return ""
    where = Standing(attempt.user, attempt.offering)
    if not attempt.user.is_active:
        return "Their account is deactivated."
    refusal = where.refusal_to_launch(where.live) if where.live else where.refusal
    if (advice := advice_on(where.live or attempt)) and not advice.may_enter:
        return advice.for_staff  # Mettl keeps it for the address, so a new attempt would meet it too.
    if refusal is None or refusal.code in _NO_HINDRANCE:
        return ""
    return ADVICE.get(refusal.code, f"Their page says: “{refusal}”")

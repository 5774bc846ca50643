"""Everything that the portal holds about a student, as they may download it."""

from typing import TYPE_CHECKING, Any

from allauth.socialaccount.models import SocialAccount

from assessments.attempts.acts.transitions import loaded
from assessments.attempts.models import Attempt
from assessments.attempts.rules.visibility import status_of, visible_result
from assessments.certificates.models import Certificate
from assessments.cohorts import sponsors
from assessments.entitlements.buyers import buyer_at
from assessments.entitlements.models import Refund
from assessments.notices.models import Delivery
from assessments.orders.models import Order
from assessments.proctoring.models import Incident

from ..models import AddressChange
from ..support.records import mail_to

if TYPE_CHECKING:
    from portal.accounts.models import User

BOOKING_FIELDS = "state opens_at closes_at created_at changed_at offered_until ending note costs_attempt"


def _pick(row: object, names: str) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names.split()}


def personal_data(user: "User") -> dict[str, Any]:
    """Marks that are not released are left out, and so are the timeline, which has them, and secret links."""
    entitlement_fields = (
        "email reference first_name last_name cohort valid_from valid_until attempts extra_minutes note "
        "created_at revoked_at revoke_reason sent_terms"
    )
    refunds = Refund.objects.filter(email__in=buyer_at(user.email).addresses if user.is_verified else [])
    return {
        "account": _pick(
            user,
            "email first_name last_name date_joined last_login language time_zone browser_language "
            "browser_time_zone details",
        ),
        "former_addresses": list(user.former_addresses.values("email", "until")),
        "sign_in_providers": list(
            SocialAccount.objects.filter(user=user).values("provider", "uid", "extra_data")
        ),
        "entitlements": [
            {"for": str(e.target), **_pick(e, entitlement_fields)} for e in user.entitlements.all()
        ],
        "refunds": list(refunds.values("reference", "email", "test", "reason", "received_at")),
        "orders": [_order(order) for order in user.orders.prefetch_related("payments")],
        "attempts": [_attempt(attempt) for attempt in loaded().filter(user=user)],
        "certificates": [
            _certificate(one) for one in Certificate.objects.loaded().filter(attempt__user=user)
        ],
        "bookings": [
            {"test": b.offering.title, **_pick(b, BOOKING_FIELDS)}
            for b in user.bookings.select_related("offering")
        ],
        "mail": list(mail_to(user).values("to", "subject", "sent_at")),
        "proposed_address": list(AddressChange.objects.filter(user=user).values("email", "created_at")),
        "repairs": list(user.repairs.values("at", "kind", "reason")),
        "messages": list(
            Delivery.objects.filter(entitlement__user=user).values(
                "email", "queued_at", "message__subject", "message__body"
            )
        ),
        "sponsors_who_see_you": list(sponsors.watching(user).values("name", "cohort__name", "ends_at")),
        "cohorts_that_you_sponsor": list(
            sponsors.ever_held_by(user).values("email", "name", "cohort__name", "created_at", "ends_at")
        ),
        "reminders": list(user.reminders.values_list("offering__title", flat=True)),
    }


def _order(order: Order) -> dict[str, Any]:
    return {
        **_pick(order, "reference email name title is_retake access_days method state created_at paid_at"),
        "price": str(order.money),
        "payments": [
            {**_pick(one, "reference received_at dispute"), "amount": str(one.money), "kept": str(one.kept)}
            for one in order.payments.all()
        ],
        "history": list(order.entries.values("at", "text", "reason")),
    }


def _certificate(certificate: Certificate) -> dict[str, Any]:
    fields = "name title earned_on valid_until was_proctored status public_url requested_name request_reason"
    return {
        **_pick(certificate, fields),
        "percentage": None if certificate.lapse else certificate.percentage,
        "history": list(certificate.changes.values("at", "text")),
    }


def _attempt(attempt: Attempt) -> dict[str, Any]:
    result = visible_result(attempt)
    incidents = Incident.objects.filter(candidate_id__in=[each.candidate_id for each in attempt.sessions])
    return {
        "test": attempt.offering.title,
        "registered_as": attempt.seat.email,
        "status": status_of(attempt),
        **_pick(
            attempt, "number registration extra_minutes created_at started_at finished_at decision_reason"
        ),
        **_pick(attempt, "stop_reason credibility plagiarism"),
        "result": result
        and _pick(result, "marks max_marks percentage percentile pass_mark passed seconds sections answers"),
        "proctoring": [
            {"at": row.triggered_at, "what": str(row)} for row in incidents.order_by("triggered_at")
        ],
        "appeals": list(attempt.appeals.values("kind", "text", "created_at", "answer")),
    }

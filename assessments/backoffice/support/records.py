"""What is on record about one person, or about an address that has no account. Every read is by an index."""

from datetime import timedelta
from typing import TYPE_CHECKING, Any

from django.contrib.auth import get_user_model
from django.db.models import Max, Q, QuerySet

from assessments.attempts.acts.transitions import loaded
from assessments.attempts.rules.standings import Standing, standings
from assessments.attempts.rules.visibility import status_of, visible_result
from assessments.certificates.models import Certificate
from assessments.entitlements.buyers import buyer_at
from assessments.entitlements.models import Entitlement
from integrations.outbox.mail import MAIL
from integrations.outbox.models import SentMail

from ..models import AddressChange, Repair

if TYPE_CHECKING:
    from portal.accounts.models import User

#: Of mail and of repairs, the latest.
SHOWN = 100
#: The mail that tells an address that it was given up may wait this long for the worker.
FAREWELL = timedelta(minutes=1)


def mail_to(person: "User") -> QuerySet[SentMail]:
    """To each of their addresses, while it was theirs."""
    theirs, others = Q(), get_user_model().objects.exclude(pk=person.pk)
    for email, until in [(person.email, None), *person.former_addresses.values_list("email", "until")]:
        earlier = {"former_addresses__until__lt": until} if until else {}
        holders = others.filter(former_addresses__email=email, **earlier)
        since = holders.aggregate(last=Max("former_addresses__until"))["last"]
        after = Q(queued_at__gt=since) if since else Q()
        theirs |= Q(to=email) & after & (Q(queued_at__lte=until + FAREWELL) if until else Q())
    return SentMail.objects.filter(theirs)


def about_address(email: str) -> dict[str, Any]:
    return _common(
        Q(user=None, email=email), [email], SentMail.objects.filter(to=email), Q(person=None, email=email)
    )


def about_person(person: "User") -> dict[str, Any]:
    buyer = buyer_at(person.email)
    addresses = buyer.addresses if buyer.user_id == person.pk else {person.email}
    waiting = Q(email__in=addresses)
    change = AddressChange.objects.open().filter(user=person).first()
    tests = standings(person)
    attempts = loaded().filter(user=person).prefetch_related("holdings").order_by("-pk")
    return {
        **_common(
            Q(user=person) | waiting & Q(user=None),
            [person.email, *([change.email] if change else [])],
            mail_to(person),
            Q(person=person) | waiting & Q(person=None),
        ),
        "person": person,
        "change": change,
        "standings": [where for where in tests if _concerns_them(where)],
        "other_standings": [where for where in tests if not _concerns_them(where)],
        "orders": person.orders.all(),
        "bookings": person.bookings.loaded().order_by("-pk"),
        "attempts": [(one, status_of(one).replace("_", " "), visible_result(one)) for one in attempts],
        "certificates": Certificate.objects.listed().filter(attempt__user=person),
    }


def _concerns_them(where: Standing) -> bool:
    return bool(where.entitlements or where.attempts or where.bookings)


def _common(access: Q, addresses: list[str], sent: QuerySet[SentMail], repairs: Q) -> dict[str, Any]:
    unsent = MAIL.jobs().filter(payload__to__in=addresses).order_by("-pk")
    return {
        "entitlements": Entitlement.objects.filter(access).select_related("offering", "plan").order_by("-pk"),
        # Not the body, which may hold a link that resets a password.
        "unsent": unsent.values("created_at", "payload__to", "payload__subject", "last_error")[:SHOWN],
        "sent": sent.order_by("-pk")[:SHOWN],
        "repairs": Repair.objects.filter(repairs).select_related("by").order_by("-pk")[:SHOWN],
    }

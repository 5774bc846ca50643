"""Erasing the rows that name a student, and that deleting their account would leave behind."""

import re
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from allauth.account.models import EmailAddress
from django.contrib.admin.models import LogEntry
from django.contrib.auth import SESSION_KEY, get_user_model
from django.contrib.contenttypes.models import ContentType
from django.contrib.sessions.models import Session
from django.db.models import Exists, OuterRef, Q, QuerySet

from assessments.attempts import work as attempts_work
from assessments.attempts.models import Seat
from assessments.cohorts.models import Act, Sponsorship, Step
from assessments.entitlements.models import Entitlement, Refund
from assessments.notices.models import Message
from integrations.inbox.models import Event, Source
from integrations.outbox.mail import MAIL
from integrations.outbox.models import Job, SentMail

from ..models import AddressChange, Repair, Review, RosterImport
from ..support.moving import PERSONAL
from ..support.records import FAREWELL, mail_to

if TYPE_CHECKING:
    from portal.accounts.models import User


def addresses_of(user: "User") -> set[str]:
    return {user.email, *user.former_addresses.values_list("email", flat=True)}


def keys_of(rows: QuerySet[Any]) -> list[str]:
    return [str(pk) for pk in rows.values_list("pk", flat=True)]


def _unshared(user: "User", addresses: set[str]) -> set[str]:
    """Without those that another account has, is verifying, or gave up later than they did."""
    others = get_user_model().objects.exclude(pk=user.pk)
    shared = {
        *EmailAddress.objects.filter(user__in=others, email__in=addresses).values_list("email", flat=True)
    }
    shared |= {*others.filter(email__in=addresses).values_list("email", flat=True)}
    for email, until in dict(user.former_addresses.order_by("until").values_list("email", "until")).items():
        if others.filter(former_addresses__email=email, former_addresses__until__gt=until).exists():
            shared.add(email)
    return addresses - shared | {user.email}


def _pattern(addresses: Collection[str]) -> str:
    """Whole addresses only, so that asha@ is not found in natasha@."""
    return rf"(^|[^\w.+-]|\\n)({'|'.join(map(re.escape, addresses))})(?![\w-]|\.\w)"


def erase_sign_ins(user: "User") -> None:
    """Also those that never got as far as signing in. Their data is encoded, so each must be read."""
    names_them = re.compile(_pattern(_unshared(user, addresses_of(user))), re.IGNORECASE)
    theirs = []
    for session in Session.objects.iterator():
        data = session.get_decoded()
        if data.get(SESSION_KEY) == str(user.pk) or (
            SESSION_KEY not in data and names_them.search(str(data))
        ):
            theirs.append(session.pk)
    Session.objects.filter(pk__in=theirs).delete()


def erase_rows(user: "User") -> None:
    """The account goes with them."""
    unshared = _unshared(user, addresses_of(user))
    mention = _pattern(unshared)
    entitlements = Entitlement.objects.filter(Q(user=user) | Q(user=None, email__in=unshared))
    mistyped = Entitlement.objects.filter(user=None, move__destination__in=entitlements)
    _erase_repairs(unshared, mistyped, mention)
    strays = Entitlement.objects.filter(move__destination__in=entitlements)  # Also in others' accounts.
    Entitlement.history.filter(id__in=keys_of(strays)).update(**PERSONAL)
    entitlement_keys = keys_of(entitlements) + keys_of(mistyped)
    entitlements = Entitlement.objects.filter(pk__in=entitlement_keys)
    _erase_callbacks(user, unshared)
    _erase_mail(user)
    _erase_refunds(user, unshared, entitlements)
    _erase_log(user, entitlements, mention)
    _erase_from_cohorts(unshared, entitlements)
    Event.objects.filter(source__in=[Source.STRIPE, Source.RAZORPAY], body__iregex=mention).delete()
    attempts_work.DISCOVER.jobs(user.pk).delete()
    Job.objects.filter(last_error__iregex=mention).update(last_error="It named someone who was erased since.")
    RosterImport.objects.filter(problem__iregex=mention).update(problem="")
    RosterImport.objects.filter(name__iregex=mention).update(name="A roster")
    entitlements.delete()
    user.delete()
    Entitlement.history.filter(id__in=entitlement_keys).delete()  # Last, because deleting writes history.


def _erase_callbacks(user: "User", unshared: set[str]) -> None:
    """An address may have changed hands, so a callback is theirs by its seat, or else by its time."""
    addresses = {"", *addresses_of(user)}
    seats = dict(Seat.objects.filter(email__in=addresses).values_list("token", "user"))
    theirs = []
    for event in Event.objects.filter(source=Source.METTL, subject__in=addresses).iterator():
        owner = next((owner for token, owner in seats.items() if str(token) in event.body), None)
        if owner is None and event.subject:
            owner = getattr(get_user_model().objects.owner_of(event.subject, event.received_at), "pk", None)
        if owner == user.pk or (owner is None and event.subject in unshared):
            theirs.append(event.pk)
    Event.objects.filter(pk__in=theirs).delete()


def _erase_mail(user: "User") -> None:
    pending = EmailAddress.objects.filter(user=user).values_list("email", flat=True)
    proposed = AddressChange.objects.filter(user=user).values_list("email", flat=True)
    unshared = _unshared(user, {*addresses_of(user), *pending, *proposed})
    theirs = Q(payload__to__in=list(unshared)) | Q(payload__body__iregex=_pattern(unshared))
    for former in user.former_addresses.all():
        theirs |= Q(payload__to=former.email, created_at__lte=former.until + FAREWELL)
    MAIL.jobs().filter(theirs).delete()
    (mail_to(user) | SentMail.objects.filter(to__in=unshared)).delete()


def _erase_repairs(unshared: set[str], mistyped: QuerySet[Entitlement], mention: str) -> None:
    """With what went to an address that was a slip for theirs, and that is nobody's."""
    slips = set(mistyped.values_list("email", flat=True))
    slips -= get_user_model().objects.ever_held(slips)
    SentMail.objects.filter(to__in=slips).delete()
    Repair.objects.filter(person=None, email__in=unshared | slips).delete()
    names_them = Repair.objects.filter(Q(text__iregex=mention) | Q(reason__iregex=mention))
    names_them.update(text="It named someone who was erased since.", reason="")


def _erase_refunds(user: "User", unshared: set[str], entitlements: QuerySet[Entitlement]) -> None:
    """The refund of a whole order names nobody and stays, but its reason may have been about them."""
    theirs = Q(email__in=unshared)
    for former in user.former_addresses.all():
        theirs |= Q(email=former.email, received_at__lte=former.until)
    Refund.objects.filter(theirs).delete()
    about_them = Q(reference__in=entitlements.values("reference")) | Q(reason__iregex=_pattern(unshared))
    Refund.objects.filter(about_them).update(reason="Refunded")


def _erase_from_cohorts(unshared: set[str], entitlements: QuerySet[Entitlement]) -> None:
    """What was written to or about them alone goes. What others got too loses only their address."""
    Sponsorship.objects.filter(user=None, email__in=unshared).delete()
    touched_others = Step.objects.filter(act=OuterRef("pk")).exclude(entitlement__in=entitlements)
    theirs = Act.objects.filter(~Exists(touched_others), steps__entitlement__in=entitlements)
    written = list(theirs.values_list("message", flat=True))
    theirs.delete()
    Message.objects.filter(pk__in=written).delete()
    mention = _pattern(unshared)
    for rows, field in [(Message.objects, "subject"), (Message.objects, "body"), (Act.objects, "reason")]:
        for pk, text in rows.filter(**{f"{field}__iregex": mention}).values_list("pk", field):
            rows.filter(pk=pk).update(**{field: re.sub(mention, r"\1…", text, flags=re.IGNORECASE)})


def _erase_log(user: "User", entitlements: QuerySet[Entitlement], mention: str) -> None:
    theirs = Q(object_repr__iregex=mention) | Q(change_message__iregex=mention)
    account = get_user_model().objects.filter(pk=user.pk)
    for rows in (entitlements, user.attempts.all(), Review.objects.filter(user=user), account):
        kind = ContentType.objects.get_for_model(rows.model, for_concrete_model=False)
        theirs |= Q(content_type=kind, object_id__in=keys_of(rows))
    LogEntry.objects.filter(theirs).delete()

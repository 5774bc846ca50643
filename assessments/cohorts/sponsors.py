"""Sponsors. One is no member of staff and has no permission: a sponsorship is all that lets them in."""

from datetime import datetime
from typing import TYPE_CHECKING

from django.contrib.auth import get_user_model
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from assessments.attempts.rules.allowance import covering
from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from assessments.entitlements.buyers import holder_of
from assessments.entitlements.models import Entitlement
from integrations.database import prepared
from integrations.outbox import mail

from . import acts
from .listing import Listing
from .models import Act, Cohort, Sponsorship, SponsorshipQuerySet
from .previews import preview
from .progress import CohortProgress

if TYPE_CHECKING:
    from portal.accounts.models import User


@transaction.atomic
def add(sponsorship: Sponsorship, by: "User") -> None:
    """The sponsor is mailed the way in, and the cohort's members are mailed who can see them."""
    cohort = Cohort.objects.select_for_update(no_key=True).get(pk=sponsorship.cohort_id)
    sponsorship.email = sponsorship.email.lower()
    sponsorship.user = user = holder_of(sponsorship.email)
    theirs = Q(user=None, email=sponsorship.email) | Q(user__in=[user] if user else [])
    if cohort.sponsorships.current().filter(theirs).exists():
        raise Refusal("That address sponsors this cohort already.")
    sponsorship.save()
    if user:
        user.send_mail("sponsoring", sponsorship=sponsorship)
    else:
        mail.queue_template(sponsorship.email, "sponsoring", {"sponsorship": sponsorship})
    act = Act(cohort=cohort, kind=Act.Kind.INTRODUCE, sponsorship=sponsorship, created_by=by)
    listing = Listing(CohortProgress(cohort))
    act.whom, members = str(listing), preview(act, listing)
    if any(member.is_touched for member in members):
        acts.begin(act, members)


def end(sponsorship: Sponsorship) -> None:
    Sponsorship.objects.current().filter(pk=sponsorship.pk).update(ends_at=timezone.now())


def ever_held_by(user: "User") -> SponsorshipQuerySet:
    """With those that still wait at their address, if it is verified."""
    verified = get_user_model().objects.verified().filter(pk=user.pk).values("email")
    theirs = Q(user=user) | Q(user=None, email__in=verified)
    return Sponsorship.objects.filter(theirs).select_related("cohort")


def held_by(user: "User") -> QuerySet[Sponsorship]:
    return ever_held_by(user).current()


def take_up(sponsorship: Sponsorship, user: "User") -> None:
    """One that waited at an address stays with the first account that uses it."""
    if sponsorship.user_id is None:
        Sponsorship.objects.filter(pk=sponsorship.pk, user=None).update(user=user)


def watching(user: "User", test: Offering | None = None) -> QuerySet[Sponsorship]:
    """Those that can see this person, at any test or at this one."""
    entitlements = user.entitlements.filter(covering(test)) if test else user.entitlements.all()
    return (
        Sponsorship.objects.current()
        .filter(cohort__name__in=entitlements.values("cohort"))
        .select_related("cohort")
    )


def may_concern(user: "User") -> bool:
    """A quick look. If it finds nothing, neither would `held_by` or `watching`."""
    return bool(_any_near(user.pk, user.email, timezone.now()))


@prepared
def _any_near(user_id: int, email: str, now: datetime) -> QuerySet[Sponsorship, tuple[int]]:
    cohorts = Entitlement.objects.filter(user=user_id).values("cohort")
    is_near = Q(user=user_id) | Q(email=email) | Q(cohort__name__in=cohorts)
    return Sponsorship.objects.filter(is_near, ends_at__gt=now).values_list("pk")[:1]


def sponsoring(cohort: str) -> QuerySet[Sponsorship]:
    return Sponsorship.objects.current().filter(cohort__name=cohort).select_related("cohort")

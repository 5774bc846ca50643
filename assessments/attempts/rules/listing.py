"""The one answer to who may see a test or a plan, and to what the catalog lists. Each is a query."""

from datetime import datetime
from typing import TYPE_CHECKING

from django.contrib.auth.models import AnonymousUser
from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.lookups import IsNull

from assessments.catalog.models import Offering, Run, Visibility
from assessments.catalog.models.offering import offering_at
from assessments.catalog.slugs import with_slug
from assessments.entitlements.models import Plan
from integrations.database import Ids

from ..models import Attempt

if TYPE_CHECKING:
    from assessments.catalog.models.offering import Offerings
    from portal.accounts.models import User

OPEN_TO_THE_SIGNED_IN = [Visibility.PUBLIC, Visibility.SIGNED_IN]
FOR_THE_SIGNED_IN = Q(visibility__in=OPEN_TO_THE_SIGNED_IN)


def tests_seen_by(user: "User | AnonymousUser") -> "Offerings":
    """Whoever has an attempt at a test can always see it."""
    if isinstance(user, AnonymousUser):
        return Offering.objects.filter(is_published=True, visibility=Visibility.PUBLIC)
    return tests_seen(user.pk, held_by(user))


def tests_seen(user_id: int, held: Q) -> "Offerings":
    """The same, for someone of whom it is known which tests are `held_by` them."""
    return Offering.objects.filter(Q(is_published=True) & (FOR_THE_SIGNED_IN | held) | attempted_by(user_id))


def find_test(user: "User | AnonymousUser", slug: str) -> Offering | None:
    """The one of `tests_seen_by` that has this slug or had it, with its runs."""
    offering = offering_at(slug)
    is_for_all = offering and offering.is_published and offering.visibility in OPEN_TO_THE_SIGNED_IN
    if user.is_authenticated and is_for_all:
        return offering
    seen = tests_seen_by(user)
    if offering and seen.filter(pk=offering.pk).exists():
        return offering
    return with_slug(seen.with_runs(), slug)


def plans_seen_by(user: "User | AnonymousUser") -> QuerySet[Plan]:
    if isinstance(user, AnonymousUser):
        return Plan.objects.filter(visibility=Visibility.PUBLIC)
    held = user.entitlements.filter(revoked_at=None, plan__isnull=False).values("plan")
    return Plan.objects.filter(FOR_THE_SIGNED_IN | Q(pk__in=held))


def held_by(user: "User") -> Q:
    """The tests to which they were given access that was not revoked. It may have ended."""
    kept = user.entitlements.filter(revoked_at=None)
    granted = {int(pk) for included in kept.values_list("included", flat=True) for pk in included}
    in_a_plan = Plan.offerings.through.objects.filter(plan__in=kept.values("plan")).values("offering")
    return (
        Q(pk__in=Ids(granted))
        | Q(pk__in=kept.exclude(offering=None).values("offering"))
        | Q(pk__in=in_a_plan)
    )


def attempted_by(user_id: int) -> Q:
    return Q(pk__in=Attempt.objects.filter(user=user_id).values("offering"))


def on_offer(now: datetime) -> Q:
    """The tests that have a public run which `is_offered`, and which has not closed."""
    return Q(Exists(_open_runs(now)), is_published=True)


def on_offer_in_turn(now: datetime) -> Q:
    """The same, asked of one test after another, so that a query for the first few need not ask of all."""
    return Q(IsNull(Subquery(_open_runs(now).order_by().values("pk")[:1]), False), is_published=True)


def _open_runs(now: datetime) -> QuerySet[Run]:
    is_open_to_all = Q(capacity=None, offering__is_paid=False, offering__proctoring="")
    return Run.objects.filter(
        Q(schedule__by_invitation=True) | is_open_to_all,
        Q(schedule__closes_at=None) | Q(schedule__closes_at__gt=now),
        offering=OuterRef("pk"),
        is_private=False,
        cancelled_at=None,
        schedule__status__iexact="ACTIVE",
        schedule__is_deleted=False,
        schedule__assessment__is_deleted=False,
    )


def plans_on_offer(now: datetime) -> Q:
    return Q(Exists(Offering.objects.filter(on_offer(now), plans=OuterRef("pk"))))

"""Which cohort an attempt is reported under."""

from django.db.models import Case, OuterRef, Q, QuerySet, Subquery, TextField, Value, When
from django.db.models.functions import Cast, Coalesce, Concat, NullIf
from django.db.models.lookups import Contains

from assessments.entitlements.models import Entitlement

from ..models import Attempt

# These are conditions on entitlements, inside a query of attempts.
_BEGAN = Coalesce(OuterRef("started_at"), OuterRef("created_at"))
_HAD_JOINED = Q(created_at__lte=Coalesce(OuterRef("launched_at"), _BEGAN))


def was_held(*, or_came_later: bool) -> Q:
    """The entitlement held when the attempt began. With `or_came_later`, it may have been granted since."""
    return (
        (Q(valid_from=None) | Q(valid_from__lte=_BEGAN) if or_came_later else _HAD_JOINED)
        & (Q(valid_until=None) | Q(valid_until__gt=_BEGAN))
        & (Q(revoked_at=None) | Q(revoked_at__gt=_BEGAN))
    )


def with_cohort(attempts: QuerySet[Attempt], asked_for: str = "") -> QuerySet[Attempt]:
    """The cohort that paid for each, or else one on whose page staff find it.

    A free test can be on several: then it is `asked_for`, or else the last that the student had joined.
    """
    test = OuterRef("offering")
    key = Concat(Value('"'), Cast(test, TextField()), Value('":'), output_field=TextField())
    had_it = Contains(Cast("included", TextField()), key)  # SQLite's `has_key` takes no column.
    covers = Q(offering=test) | Q(plan__offerings=test) | Q(had_it, plan__isnull=False)
    held = Entitlement.objects.filter(covers, user=OuterRef("user")).exclude(cohort="")
    theirs = held.order_by(Case(When(cohort=asked_for, then=0), default=1), "-pk").values("cohort")
    at_the_time = theirs.filter(was_held(or_came_later=False))
    at_any_time = theirs.filter(was_held(or_came_later=True))
    at_free_test = Coalesce(
        Subquery(at_any_time.filter(Q(cohort=asked_for) | _HAD_JOINED)[:1]), Subquery(at_any_time[:1])
    )
    unpaid = Case(When(offering__is_paid=True, then=Subquery(at_the_time[:1])), default=at_free_test)
    return attempts.annotate(cohort=Coalesce(NullIf("entitlement__cohort", Value("")), unpaid, Value("")))

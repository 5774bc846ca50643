"""Which cohort an attempt is reported under."""

from django.db.models import OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce, NullIf

from assessments.entitlements.models import Entitlement

from ..models import Attempt


def with_cohort(attempts: QuerySet[Attempt]) -> QuerySet[Attempt]:
    """An attempt at a free test is charged to no entitlement, but its student may be in a cohort."""
    covers = Q(offering=OuterRef("offering")) | Q(plan__offerings=OuterRef("offering"))
    cohorts = Entitlement.objects.filter(covers, user=OuterRef("user")).exclude(cohort="").order_by("-pk")
    charged = NullIf("entitlement__cohort", Value(""))
    return attempts.annotate(cohort=Coalesce(charged, Subquery(cohorts.values("cohort")[:1]), Value("")))

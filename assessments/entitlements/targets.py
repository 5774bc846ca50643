"""What can be granted: a test or a plan. They share one set of slugs, former ones included."""

from typing import Any

from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from assessments.catalog.slugs import with_slug

from .models import Plan

Target = Offering | Plan


def target_with(slug: str) -> Target | None:
    test, plan = with_slug(Offering.objects.all(), slug), with_slug(Plan.objects.all(), slug)
    return plan if plan and plan.slug == slug else test or plan


def target_fields(target: Target) -> dict[str, Any]:
    return {"plan": target} if isinstance(target, Plan) else {"offering": target}


def slugs_of(target: Target) -> set[str]:
    return {target.slug, *target.history.values_list("slug", flat=True)}


def check_slug(target: Target, slug: str) -> None:
    """Refuse a slug that would send another's links and orders to this test or plan."""
    if (other := target_with(slug)) in (None, target):
        return
    kind = "plan" if isinstance(other, Plan) else "test"
    if other.slug == slug:
        raise Refusal(f"A {kind} has the slug “{slug}”. Tests and plans cannot share one.")
    raise Refusal(f"The {kind} “{other}” had the slug “{slug}”, and its old links and orders still use it.")

"""The pages that list what is on offer. They need no account."""

from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.core.paginator import Paginator
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from assessments.attempts.rules import listing
from assessments.catalog.models import Offering
from assessments.catalog.slugs import with_slug
from assessments.entitlements.models import Plan

from ..cards import cards_of
from ..searching import SearchForm, Shelf
from .requests import not_shown, public_page, to_present_address

PAGE_SIZE = 12
PLANS_BESIDE_TESTS = 3


@public_page
def catalog(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET, is_signed_in=request.user.is_authenticated)
    shelf, number = form.shelf, request.GET.get("page")
    plans = _plans(request).filter(form.matching)
    found: dict[str, Any]
    if shelf == Shelf.PLANS:
        found = dict.fromkeys(["page", "plans"], Paginator(plans, PAGE_SIZE).get_page(number))
    else:
        ids = _tests(request, shelf).filter(form.matching).values_list("pk", flat=True)
        page = Paginator(list(ids), PAGE_SIZE).get_page(number)  # A count would search them all again.
        found = {"page": page, "cards": cards_of(request.user, list(page))}
        if shelf == Shelf.ALL and page.number == 1:
            found["plans"] = plans[:PLANS_BESIDE_TESTS]
    context = {"form": form, "has_plans": _plans(request).exists(), **found}
    return render(request, "student/catalog.html", context)


def _tests(request: HttpRequest, shelf: Shelf) -> QuerySet[Offering]:
    user = request.user
    if shelf == Shelf.MINE and not isinstance(user, AnonymousUser):
        wanted = listing.held_by(user) | listing.attempted_by(user.pk)
    else:
        kinds = {Shelf.FREE: Q(is_paid=False), Shelf.CERTIFIED: Q(gives_certificate=True)}
        wanted = listing.on_offer(timezone.now()) & kinds.get(shelf, Q())
    return listing.tests_seen_by(user).filter(wanted).order_by("title", "pk")


def _plans(request: HttpRequest) -> QuerySet[Plan]:
    plans = listing.plans_seen_by(request.user).filter(listing.plans_on_offer(timezone.now()))
    size = Count("offerings", filter=Q(offerings__is_published=True))
    return plans.select_related("price").annotate(size=size).order_by("title", "pk")


@public_page
def plan(request: HttpRequest, slug: str) -> HttpResponse:
    if (plan := with_slug(listing.plans_seen_by(request.user), slug)) is None:
        return not_shown(request)
    if plan.slug != slug:
        return to_present_address(request, plan)
    now, user = timezone.now(), request.user
    tests = plan.offerings.filter(listing.on_offer(now))
    named = (listing.tests_seen_by(user) & tests).order_by("title", "pk").values_list("pk", flat=True)
    page = Paginator(named, PAGE_SIZE).get_page(request.GET.get("page"))
    held = [] if isinstance(user, AnonymousUser) else list(user.entitlements.filter(plan=plan))
    context = {
        "plan": plan,
        "page": page,
        "cards": cards_of(user, list(page)),
        "size": (size := tests.count()),
        "unnamed": size - page.paginator.count,
        "held": [entitlement for entitlement in held if not entitlement.has_ended],
    }
    return render(request, "student/plan.html", context)

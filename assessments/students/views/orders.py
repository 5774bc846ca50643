from uuid import UUID

from allauth.core import ratelimit
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from assessments.attempts.rules.listing import plans_seen_by, tests_seen_by
from assessments.catalog.refusals import Refusal
from assessments.catalog.slugs import with_slug
from assessments.entitlements.targets import Target
from assessments.orders import buying, offers
from assessments.orders.models import PAYABLE, Order, State

from .requests import StudentRequest, student_page

PAGE = 25
SLOW_SECONDS = 15
REFRESH_SECONDS = {State.PREPARING: 1, State.OPEN: 2, State.PENDING: 30}


@student_page
def buy_test(request: StudentRequest, slug: str) -> HttpResponse:
    return _buy(request, with_slug(tests_seen_by(request.user).filter(is_published=True), slug))


@student_page
def buy_plan(request: StudentRequest, slug: str) -> HttpResponse:
    return _buy(request, with_slug(plans_seen_by(request.user), slug))


def _buy(request: StudentRequest, target: Target | None) -> HttpResponse:
    """A post places the order. Whoever comes by a link, as after signing up, is shown the terms first."""
    if target is None:
        raise Http404
    try:
        if request.method == "POST":
            if not ratelimit.consume(request, action="buy"):
                raise Refusal(_("That is too many tries. Wait ten minutes, then try again."))
            try:
                return redirect(buying.buy(request.user, target, again="again" in request.POST))
            except buying.HeldAlready:
                pass
        offer = buying.available_offer(request.user, target)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(target)
    context = {"order": offer, "held": offers.held_already(request.user, target)}
    return render(request, "student/buy.html", context)


def _own(request: StudentRequest, uuid: UUID) -> Order:
    return get_object_or_404(request.user.orders.select_related("offering", "plan", "entitlement"), uuid=uuid)


@student_page
@require_safe
def orders(request: StudentRequest) -> HttpResponse:
    page = Paginator(request.user.orders.all(), PAGE).get_page(request.GET.get("page"))
    return render(request, "student/orders.html", {"page": page})


@student_page
@require_safe
def order(request: StudentRequest, uuid: UUID) -> HttpResponse:
    order = _own(request, uuid)
    context = {
        "order": order,
        "hindrance": _hindrance(order) if order.state in PAYABLE else "",
        "is_back": "returned" in request.GET,
        "is_slow": (timezone.now() - order.created_at).total_seconds() > SLOW_SECONDS,
        "refresh_seconds": REFRESH_SECONDS.get(State(order.state), 0),
    }
    return render(request, "student/order.html", context)


def _hindrance(order: Order) -> str:
    return _("The time to pay has run out.") if order.has_expired else buying.why_not_payable(order)


@student_page
@require_safe
def pay(request: StudentRequest, uuid: UUID) -> HttpResponse:
    """A link, because `form-action` would stop a form's redirect."""
    order = _own(request, uuid)
    if order.state != State.OPEN or not order.link_url or _hindrance(order):
        return redirect(order)
    _look_soon(request, order)
    return redirect(order.link_url)


@student_page
@require_safe
def returned(request: StudentRequest, uuid: UUID) -> HttpResponse:
    """Coming back proves nothing. It only makes the worker ask."""
    order = _own(request, uuid)
    _look_soon(request, order)
    return redirect(f"{order.get_absolute_url()}?returned")


def _look_soon(request: StudentRequest, order: Order) -> None:
    if ratelimit.consume(request, action="check_order"):
        buying.look_soon(order)


@student_page
@require_POST
def cancel(request: StudentRequest, uuid: UUID) -> HttpResponse:
    order = _own(request, uuid)
    if order.state in PAYABLE:
        buying.cancel(order, "Cancelled by the buyer.")
    return redirect(order)


@student_page
@require_safe
def receipt(request: StudentRequest, uuid: UUID) -> HttpResponse:
    order = _own(request, uuid)
    if order.paid_at is None:
        return redirect(order)
    return render(request, "student/receipt.html", {"order": order, "payments": order.payments.all()})

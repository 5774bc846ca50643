from typing import Any

from allauth.core import ratelimit
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from assessments.attempts.acts import starting
from assessments.attempts.models import Reminder, State
from assessments.attempts.rules import details, listing
from assessments.attempts.rules.drift import drift_of, was_just_opened
from assessments.attempts.rules.eligibility import Barred, Standing, can_start_afresh
from assessments.bookings import calendars
from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from assessments.entitlements import vouchers
from assessments.entitlements.models import Plan
from assessments.notices.reminders import calendar_of
from assessments.proctoring.rules import Rules

from ..cards import Card, OwnCard, read_places
from ..forms import DetailsForm, VoucherForm
from ..overview import overview_of
from .requests import StudentRequest, not_shown, public_page, seen_offering, student_page, to_present_address

SHOWN_DAYS = 7
SHOWN_PLANS = 5


@student_page
@require_safe
def home(request: StudentRequest) -> HttpResponse:
    overview = overview_of(request.user)
    read_places([*overview.to_do, *overview.suggested])
    return render(request, "student/home.html", {"overview": overview})


def _details_form(request: StudentRequest, offering: Offering) -> DetailsForm:
    user, assessment = request.user, offering.schedule.assessment
    every = "edit" in request.GET
    fields = details.fields_of(assessment) if every else details.unknown_fields(user, assessment)
    data = request.POST if request.method == "POST" else None
    return DetailsForm(fields, data, known=details.registration_of(user, assessment))


@public_page
def test(request: StudentRequest, slug: str) -> HttpResponse:
    if (offering := listing.find_test(request.user, slug)) is None:
        return not_shown(request)
    if offering.slug != slug:
        return to_present_address(request, offering)
    if request.user.is_authenticated:
        return _test_page(request, offering, _details_form(request, offering))
    return render(request, "student/test.html", _facts(request, Card(offering)))


def _facts(request: StudentRequest, card: Card) -> dict[str, Any]:
    """What a test's page says to anyone."""
    offering, now = card.offering, timezone.now()
    schedule = next(iter(card.runs), offering.first_run).schedule
    spans = schedule.window.upcoming(now, SHOWN_DAYS + 1) if schedule.window and card.runs else []
    plans: list[Plan] = []
    if offering.is_paid and not card.is_theirs:
        plans += (
            listing.plans_seen_by(request.user)
            .filter(offerings=offering)
            .select_related("price")[:SHOWN_PLANS]
        )
    return {
        "card": card,
        "offering": offering,
        "assessment": offering.schedule.assessment,
        "schedule": schedule,
        "rules": Rules.of(offering) if offering.proctoring else None,
        "spans": spans[:SHOWN_DAYS],
        "has_more_spans": len(spans) > SHOWN_DAYS,
        "is_early": bool(spans) and now < spans[0].opens,
        "plans": plans,
    }


def _test_page(request: StudentRequest, offering: Offering, form: DetailsForm) -> HttpResponse:
    where = Standing(request.user, offering)
    context = _facts(request, OwnCard(offering, where))
    window = context["schedule"].window
    live = where.live if where.live and where.live.state != State.BLOCKED else None
    drift, extra_minutes = live and drift_of(live, where), where.on_the_day.allowance.extra_minutes
    kept = None if live and can_start_afresh(live) else live  # A closed session gives way to today's terms.
    if kept and (drift is None or was_just_opened(kept)):  # Otherwise Continue brings today's rules.
        context["rules"] = kept.session.exam.rules if kept.session else None
    may_correct = live is None or (
        not live.has_begun and ("edit" in request.GET or drift or can_start_afresh(live))
    )
    can_remind = window and where.now < window.whole.opens and not where.entitlements and not live
    context |= {
        "standing": where,
        "live": live,
        "form": form,
        "may_start": live or not where.refusal,
        "may_correct": may_correct,
        "extra_minutes": kept.extra_minutes if kept else extra_minutes,
        "awaits_extra_time": drift and live and live.extra_minutes != extra_minutes,
        "can_remind": can_remind,
        "has_reminder": can_remind and offering.reminders.filter(user=request.user).exists(),
    }
    return render(request, "student/test.html", context)


@student_page
def start(request: StudentRequest, slug: str) -> HttpResponse:
    offering = seen_offering(request, slug)
    if request.method != "POST":  # Such as after signing in again.
        return redirect(offering)
    form = _details_form(request, offering)
    if form.is_valid():
        starting.remember(request.user, form.answers)
    elif not offering.attempts.filter(user=request.user, state__in=[State.READY, State.IN_PROGRESS]).exists():
        return _test_page(request, offering, form)
    try:
        return redirect(starting.start(request.user, offering))
    except Barred as refusal:
        messages.error(request, str(refusal))
        return redirect(offering)


@student_page
@require_safe
def calendar(request: StudentRequest, slug: str) -> HttpResponse:
    offering = seen_offering(request, slug)
    if booking := Standing(request.user, offering).booking:
        content = calendars.calendar_of(booking)
    else:
        content = None if offering.needs_booking else calendar_of(offering)
    if content is None:
        raise Http404
    headers = {"Content-Disposition": f'attachment; filename="{slug}.ics"'}
    return HttpResponse(content, content_type="text/calendar; charset=utf-8", headers=headers)


@student_page
@require_POST
def remind(request: StudentRequest, slug: str) -> HttpResponse:
    offering = seen_offering(request, slug)
    Reminder.objects.get_or_create(user=request.user, offering=offering)
    return redirect(offering)


@never_cache
def redeem(request: StudentRequest) -> HttpResponse:
    """A link only fills in the code, so a mail scanner spends nothing, and a visitor learns nothing of it."""
    code = request.GET.get("code", "")
    if not request.user.is_authenticated:
        return render(request, "student/redeem.html") if code else not_shown(request)
    form, status = VoucherForm(request.POST or None, initial={"code": code}), 200
    if form.is_valid():
        try:
            if not ratelimit.consume(request, action="redeem_voucher"):
                status = 429
                raise Refusal(_("That is too many tries. Wait ten minutes, then try again."))
            entitlement = vouchers.redeem(request.user, form.cleaned_data["code"])
        except Refusal as refusal:
            form.add_error("code", str(refusal))
        else:
            messages.success(request, _("You now have access to %s.") % entitlement.target)
            return redirect("home")
    return render(request, "student/redeem.html", {"form": form}, status=status)

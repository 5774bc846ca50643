from allauth.core import ratelimit
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from assessments.attempts.acts import starting
from assessments.attempts.models import Reminder, State
from assessments.attempts.rules import details
from assessments.attempts.rules.bars import Bar
from assessments.attempts.rules.drift import drift_of, was_just_opened
from assessments.attempts.rules.eligibility import Barred, Standing, can_start_afresh, standings
from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from assessments.catalog.slugs import with_slug
from assessments.entitlements import vouchers
from assessments.notices.reminders import calendar_of
from assessments.proctoring.rules import Rules

from ..forms import DetailsForm, VoucherForm
from ..progress import Step, next_step
from .requests import StudentRequest, student_page

SHOWN_DAYS = 7
#: What needs the student comes first.
ORDER = [
    Step.LAUNCH,
    Step.PREPARING,
    Bar.RULES,
    Step.BLOCKED,
    Step.START,
    Bar.OPENS,
    Step.WITHHELD,
    Step.BARRED,
    Step.RESULT,
    Bar.ENTITLEMENT,
]


@student_page
@require_safe
def home(request: StudentRequest) -> HttpResponse:
    cards = [
        (where, next_step(where), where.offering.schedule.next_span(where.now))
        for where in standings(request.user)
    ]
    cards.sort(key=lambda card: ORDER.index(card[1].code) if card[1].code in ORDER else len(ORDER))
    return render(request, "student/home.html", {"cards": cards})


def _offering(request: StudentRequest, slug: str) -> Offering:
    offering = with_slug(Offering.objects.select_related("schedule__assessment"), slug)
    if offering is None:
        raise Http404
    if not offering.is_published and not offering.attempts.filter(user=request.user).exists():
        raise Http404
    return offering


def _details_form(request: StudentRequest, offering: Offering) -> DetailsForm:
    user, assessment = request.user, offering.schedule.assessment
    every = "edit" in request.GET
    fields = details.fields_of(assessment) if every else details.unknown_fields(user, assessment)
    data = request.POST if request.method == "POST" else None
    return DetailsForm(fields, data, known=details.registration_of(user, assessment))


@student_page
@require_safe
def test(request: StudentRequest, slug: str) -> HttpResponse:
    offering = _offering(request, slug)
    if offering.slug != slug:
        return redirect(request.get_full_path().replace(request.path, offering.get_absolute_url(), 1))
    return _test_page(request, offering, _details_form(request, offering))


def _test_page(request: StudentRequest, offering: Offering, form: DetailsForm) -> HttpResponse:
    where, window = Standing(request.user, offering), offering.schedule.window
    live = where.live if where.live and where.live.state != State.BLOCKED else None
    rules = Rules.of(offering) if offering.proctoring else None
    drift, extra_minutes = live and drift_of(live, where), where.on_the_day.allowance.extra_minutes
    if live and (drift is None or was_just_opened(live)):  # Otherwise Continue brings today's rules.
        rules = live.session.exam.rules if live.session else None
    may_correct = live is None or (
        not live.has_begun and ("edit" in request.GET or drift or can_start_afresh(live))
    )
    spans = window.upcoming(where.now, SHOWN_DAYS + 1) if window else []
    context = {
        "offering": offering,
        "assessment": offering.schedule.assessment,
        "standing": where,
        "live": live,
        "form": form,
        "may_correct": may_correct,
        "rules": rules,
        "extra_minutes": live.extra_minutes if live else extra_minutes,
        "awaits_extra_time": drift and live and live.extra_minutes != extra_minutes,
        "spans": spans[:SHOWN_DAYS],
        "has_more_spans": len(spans) > SHOWN_DAYS,
        "is_early": bool(spans) and where.now < spans[0].opens,
        "can_remind": window and where.now < window.whole.opens and not where.entitlements and not live,
        "has_reminder": offering.reminders.filter(user=request.user).exists(),
    }
    return render(request, "student/test.html", context)


@student_page
def start(request: StudentRequest, slug: str) -> HttpResponse:
    offering = _offering(request, slug)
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
    if (content := calendar_of(_offering(request, slug))) is None:
        raise Http404
    headers = {"Content-Disposition": f'attachment; filename="{slug}.ics"'}
    return HttpResponse(content, content_type="text/calendar; charset=utf-8", headers=headers)


@student_page
@require_POST
def remind(request: StudentRequest, slug: str) -> HttpResponse:
    offering = _offering(request, slug)
    Reminder.objects.get_or_create(user=request.user, offering=offering)
    return redirect(offering)


@student_page
def redeem(request: StudentRequest) -> HttpResponse:
    form, status = VoucherForm(request.POST or None), 200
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

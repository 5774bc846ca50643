from uuid import UUID

from csp.decorators import csp_replace
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.clickjacking import xframe_options_exempt
from django.views.decorators.http import require_GET, require_safe

from assessments.attempts.acts import appeals, resuming, starting
from assessments.attempts.acts.renewing import successor_of
from assessments.attempts.models import Attempt, State
from assessments.attempts.rules.bars import Bar
from assessments.attempts.rules.eligibility import Barred, Standing
from assessments.attempts.rules.visibility import visible_result
from assessments.attempts.sync.statuses import look_again
from assessments.catalog.refusals import Refusal
from assessments.certificates.issuing import certificate_of
from assessments.proctoring.stages import Stage

from ..forms import AppealForm
from ..progress import Step, progress_of
from .requests import StudentRequest, own_attempt, own_standing, student_page

SLOW_SECONDS = 10
JOURNEY = [Stage.SYSTEM_CHECK, Stage.IDENTITY, Stage.WAITING, Stage.IN_EXAM, Stage.FINISHED]


@student_page
@require_safe
def attempt(request: StudentRequest, uuid: UUID) -> HttpResponse:
    attempt, where = own_standing(request, uuid)
    if successor := successor_of(attempt):
        return redirect(successor)
    look_again(attempt)
    if attempt.state == State.READY:  # Whether it may begin depends on the runs.
        attempt.offering.keep_runs()
    progress, result = progress_of(attempt, where), visible_result(attempt)
    certificate = certificate_of(attempt) if result else None
    awaits_pdf = result and not (result.has_pdf or result.pdf_error or attempt.sealed_at)
    context = {
        "attempt": attempt,
        "offering": attempt.offering,
        "standing": where,
        "progress": progress,
        "result": result,
        "awaits_pdf": awaits_pdf,
        "refresh_seconds": 2 if awaits_pdf else progress.refresh_seconds,
        "is_slow": (timezone.now() - attempt.changed_at).total_seconds() > SLOW_SECONDS,
        "journey": _journey(attempt, is_open=progress.code == Step.LAUNCH),
        "can_check_system": _can_check_system(attempt, where),
        "has_certificate": certificate is not None and not certificate.lapse,
        "appeals": appeals.appeals_about(attempt) if any(map(appeals.was_tried, where.attempts)) else [],
        "may_appeal": appeals.may_appeal(attempt),
    }
    if request.headers.get("X-Part") == "refresh":  # portal.js keeps the rest of the page.
        return render(request, "student/parts/attempt.html", context)
    return render(request, "student/attempt.html", context)


def _journey(attempt: Attempt, *, is_open: bool) -> list[tuple[str, str]]:
    """The steps of a proctored sitting, each done, current or ahead."""
    session = attempt.session
    if session is None or attempt.released_at or attempt.state == State.CANCELLED:
        return []
    steps = [str(stage.label) for stage in JOURNEY]
    reached = {Stage.APPROVED: Stage.IN_EXAM}.get(Stage(session.stage), Stage(session.stage))
    here = JOURNEY.index(reached) if reached in JOURNEY else -1
    if attempt.needs_review and (attempt.is_over or session.is_over) and not is_open:
        steps, here = [*steps, _("Under review")], len(steps)
    elif attempt.is_over:
        here = len(steps) - 1
    return [
        (step, "done" if place < here else "current" if place == here else "ahead")
        for place, step in enumerate(steps)
    ]


def _can_check_system(attempt: Attempt, where: Standing) -> bool:
    has_link = attempt.session is not None and bool(attempt.session.system_check_url)
    return has_link and attempt.state == State.READY and where.refusal_to_launch(attempt, early=True) is None


def _to_vendor(url: str) -> HttpResponse:
    return HttpResponseRedirect(url, headers={"Referrer-Policy": "no-referrer"})


@never_cache
@require_GET
def launch(request: StudentRequest, uuid: UUID) -> HttpResponse:
    if not request.user.is_authenticated:
        # `form-action` would stop the sign-in form's redirects at the vendor, so come back to the page.
        return redirect_to_login(reverse("attempt", args=[uuid]))
    attempt = own_attempt(request, uuid)
    try:
        return _to_vendor(starting.launch(attempt))
    except Barred as barred:
        if barred.code == Bar.ADDRESS:  # Only an attempt to register them anew finds this out.
            messages.error(request, str(barred))
        return redirect(attempt)  # Which says why.


@student_page
@require_GET
def system_check(request: StudentRequest, uuid: UUID) -> HttpResponse:
    attempt, where = own_standing(request, uuid)
    if attempt.session and _can_check_system(attempt, where):
        return _to_vendor(attempt.session.system_check_url)
    return redirect(attempt)


@never_cache
@xframe_options_exempt
@csp_replace({"frame-ancestors": ["*"]})
@require_safe
def returned(request: HttpRequest) -> HttpResponse:
    """Where Mettl sends people afterwards. It may be in ExamUnit's frame, so it holds nothing personal."""
    if request.headers.get("Sec-Fetch-Dest") == "document" and request.user.is_authenticated:
        return redirect("latest_attempt")
    return render(request, "student/returned.html")


@student_page
@require_safe
def latest(request: StudentRequest) -> HttpResponse:
    opened = request.user.attempts.exclude(launched_at=None).exclude(state=State.CANCELLED)
    if (attempt := opened.order_by("launched_at").last()) is None:
        return redirect("home")
    if attempt.is_live:
        resuming.come_back(attempt)
    return redirect(attempt)


@student_page
def appeal(request: StudentRequest, uuid: UUID) -> HttpResponse:
    attempt, form = own_attempt(request, uuid), AppealForm(request.POST or None)
    if form.is_valid():
        try:
            appeals.appeal(attempt, form.cleaned_data["text"])
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, _("Your message is sent. We will answer by email."))
            return redirect(attempt)
    elif not appeals.may_appeal(attempt):
        return redirect(attempt)
    return render(request, "student/appeal.html", {"attempt": attempt, "form": form})

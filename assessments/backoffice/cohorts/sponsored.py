"""The sponsor's page. It looks like the admin, but is the one page there that staff's rights do not open."""

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from assessments.cohorts import sponsors
from assessments.cohorts.progress import CohortProgress, Sight

from ..admin.base import StaffRequest
from .overview import export, overview


@never_cache
@login_required
@require_safe
def sponsored(request: StaffRequest, pk: int) -> HttpResponseBase:
    held = list(sponsors.held_by(request.user))
    if (sponsorship := next((one for one in held if one.cohort_id == pk), None)) is None:
        raise Http404
    if settings.STAFF_TWO_FACTOR and not is_mfa_enabled(request.user):
        messages.warning(request, "Sponsors must turn on two-factor codes before they see a cohort.")
        return redirect("mfa_activate_totp")
    sponsors.take_up(sponsorship, request.user)
    progress = CohortProgress(sponsorship.cohort, Sight.SPONSOR)
    if file := export(request, progress):
        return file
    context = {
        "site_header": settings.SITE_NAME,
        "site_title": settings.SITE_NAME,
        "title": sponsorship.cohort.name,
        "sponsorship": sponsorship,
        "others": [one for one in held if one != sponsorship],
    }
    return TemplateResponse(request, "admin/pages/sponsored.html", context | overview(request, progress))

from allauth.account.utils import get_next_redirect_url
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import translation
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from assessments.backoffice.models import Erasure
from assessments.backoffice.privacy.personal_data import personal_data
from assessments.backoffice.support import addresses
from assessments.students.views.requests import StudentRequest

from .entrance import VERIFIED
from .forms import ProfileForm


@never_cache
@login_required
def profile(request: StudentRequest) -> HttpResponse:
    form = ProfileForm(request.POST or None, instance=request.user)
    if form.is_valid():
        form.save()
        with translation.override(request.user.language or translation.get_language_from_request(request)):
            messages.success(request, _("Your profile is saved."))
        return redirect(get_next_redirect_url(request) or "profile")
    return render(request, "account/profile.html", {"form": form})


@never_cache
@login_required
@require_GET
def download_data(request: StudentRequest) -> HttpResponse:
    return JsonResponse(
        personal_data(request.user),
        json_dumps_params={"indent": 2, "ensure_ascii": False},
        headers={"Content-Disposition": 'attachment; filename="my-data.json"'},
    )


@never_cache
@login_required
def erasure(request: StudentRequest) -> HttpResponse:
    asked = Erasure.objects.filter(user=request.user)
    if request.method == "POST":
        if "withdraw" in request.POST:
            asked.filter(confirmed_at=None).delete()
            if not asked.exists():  # Staff may have confirmed it this very moment.
                messages.success(request, _("Your request is withdrawn. Nothing was erased."))
        else:
            Erasure.objects.get_or_create(user=request.user)
        return redirect("erasure")
    return render(request, "account/erasure.html", {"erasure": asked.first()})


@never_cache
def confirm_new_address(request: HttpRequest, token: str) -> HttpResponse:
    """The link that staff sent to someone who lost their mailbox. A mail scanner's visit changes nothing."""
    if request.method == "POST" and (change := addresses.confirm(token)):
        messages.success(request, _("Your address is changed. Sign in with it from now on."))
        request.session[VERIFIED] = change.email
        return redirect("account_login")
    return render(request, "account/new_address.html", {"change": addresses.waiting(token)})

from urllib.parse import urlencode
from uuid import UUID

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from assessments.catalog.refusals import Refusal
from assessments.certificates import corrections, printability
from assessments.certificates.issuing import certificate_of, certificates_of
from assessments.certificates.models import LONGEST_NAME, Certificate

from .requests import StudentRequest, own_attempt, student_page


class NameForm(forms.Form):
    name = forms.CharField(label=_("The name as it should be"), max_length=LONGEST_NAME)
    reason = forms.CharField(
        label=_("Why should it change?"), max_length=1000, required=False, widget=forms.Textarea({"rows": 3})
    )


def _own_certificate(request: StudentRequest, uuid: UUID) -> Certificate:
    certificate = certificate_of(own_attempt(request, uuid))
    if certificate is None or certificate.lapse or certificate.awaits_marks:
        raise Http404
    return certificate


@student_page
@require_safe
def certificates(request: StudentRequest) -> HttpResponse:
    own = [(certificate, _linkedin_url(certificate)) for certificate in certificates_of(request.user)]
    return render(request, "student/certificates.html", {"certificates": own})


def _linkedin_url(certificate: Certificate) -> str:
    """LinkedIn's "Add to profile" form, filled in."""
    earned, until = certificate.earned_on, certificate.valid_until
    fields = {
        "startTask": "CERTIFICATION_NAME",
        "name": certificate.title,
        "organizationName": settings.SITE_NAME,
        "issueYear": earned.year,
        "issueMonth": earned.month,
        **({"expirationYear": until.year, "expirationMonth": until.month} if until else {}),
        "certUrl": certificate.public_url,
        "certId": certificate.attempt.certificate_code,
    }
    return f"https://www.linkedin.com/profile/add?{urlencode(fields)}"


@student_page
@require_safe
def certificate(request: StudentRequest, uuid: UUID) -> HttpResponse:
    from assessments.certificates.drawing import pdf_of  # Its libraries would add 20 MB to every process.

    own = _own_certificate(request, uuid)
    if printability.recheck(own):
        headers = {"Content-Disposition": f'inline; filename="{own.attempt.offering.slug}-certificate.pdf"'}
        return HttpResponse(pdf_of(own), content_type="application/pdf", headers=headers)
    if not printability.can_print_name(own.name):
        return redirect("certificate_name", uuid)
    messages.warning(request, _("We cannot print this test's title yet, and our staff have been told."))
    return redirect("certificates")


@student_page
def certificate_name(request: StudentRequest, uuid: UUID) -> HttpResponse:
    own, form = _own_certificate(request, uuid), NameForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            corrections.request_name(own, form.cleaned_data["name"], form.cleaned_data["reason"])
        except Refusal as refusal:
            form.add_error("name", str(refusal))
        else:
            return redirect("certificate_name", uuid)
    context = {"certificate": own, "form": form, "can_print_name": printability.can_print_name(own.name)}
    return render(request, "student/certificate_name.html", context)


@never_cache
@require_safe
def verify_certificate(request: HttpRequest, code: UUID) -> HttpResponse:
    shown = get_object_or_404(Certificate.objects.loaded(), attempt__certificate_code=code)
    response = render(request, "student/verify.html", {"certificate": shown})
    response["X-Robots-Tag"] = "noindex"
    return response

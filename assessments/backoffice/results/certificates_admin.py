from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse

from assessments.attempts.rules.impartiality import refuse_own
from assessments.catalog.refusals import Refusal
from assessments.certificates import corrections, printability
from assessments.certificates.models import LONGEST_NAME, Certificate, Revocation

from ..admin.base import DetailAdmin, ReasonForm, StaffRequest
from ..admin.pages import only_if, page

#: The certificates that an admin has to act on, as the list's filter names them.
TROUBLES = {
    "name": ("Requests to correct a name on a certificate", ~Q(requested_name="")),
    "font": ("Certificates that cannot be printed", Q(is_printable=False, revocation="")),
}


class TroubleFilter(admin.SimpleListFilter):
    title = parameter_name = "trouble"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(name, text) for name, (text, _) in TROUBLES.items()]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        trouble = TROUBLES.get(self.value() or "")
        return queryset.filter(trouble[1]) if trouble else queryset


class CertificateDecisionForm(ReasonForm):
    seen = forms.IntegerField(widget=forms.HiddenInput)


class CorrectionForm(CertificateDecisionForm):
    name = forms.CharField(max_length=LONGEST_NAME)
    title = forms.CharField(max_length=200)

    field_order = ["name", "title"]


@admin.register(Certificate)
class CertificateAdmin(DetailAdmin[Certificate]):
    list_display = ["holder", "name", "title", "earned_on", "valid_until", "status"]
    list_filter = [TroubleFilter, "attempt__offering", "revocation"]
    search_fields = ["name", "attempt__user__email", "=attempt__certificate_code"]
    address_field = "attempt__user__email"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Certificate]:
        return Certificate.objects.loaded()

    @admin.display(description="student")
    def holder(self, certificate: Certificate) -> str:
        return certificate.attempt.user.email

    def detail(self, request: HttpRequest, certificate: Certificate, /) -> HttpResponse:
        return self.render(
            request,
            "certificate",
            str(certificate),
            certificate=certificate,
            why=certificate.lapse and Revocation(certificate.lapse).label,
            is_printable=printability.recheck(certificate),
            letters=printability.missing_letters(f"{certificate.name} {certificate.title}"),
            history=certificate.changes.select_related("by"),
            tools=self.tools(request, certificate),
        )

    @page("<int:pk>/correct/", "Correct")
    def correct(self, request: StaffRequest, certificate: Certificate) -> HttpResponse:
        intro = f"It is in the name “{certificate.name}”. It keeps its address."
        if certificate.requested_name:
            intro += f" The student asks for the name below. {certificate.request_reason}"
        initial = {"name": certificate.requested_name or certificate.name, "title": certificate.title}
        return self._act(request, certificate, corrections.correct, "Correct", intro, CorrectionForm, initial)

    @only_if(lambda certificate: certificate.requested_name)
    @page("<int:pk>/decline/", "Decline the request")
    def decline(self, request: StaffRequest, certificate: Certificate) -> HttpResponse:
        intro = f"It stays in the name “{certificate.name}”."
        return self._act(request, certificate, corrections.decline_name, "Decline the request", intro)

    @only_if(lambda certificate: certificate.revocation != Revocation.ADMIN)
    @page("<int:pk>/revoke/", "Revoke")
    def revoke(self, request: StaffRequest, certificate: Certificate) -> HttpResponse:
        intro = "Its public page will say that it is no longer valid. The result stays as it is."
        return self._act(request, certificate, corrections.revoke, "Revoke", intro)

    @only_if(lambda certificate: certificate.revocation == Revocation.ADMIN)
    @page("<int:pk>/reinstate/", "Reinstate")
    def reinstate(self, request: StaffRequest, certificate: Certificate) -> HttpResponse:
        return self._act(request, certificate, corrections.reinstate, "Reinstate", "It will hold again.")

    def _act(
        self,
        request: StaffRequest,
        certificate: Certificate,
        rule: Callable[..., None],
        verb: str,
        intro: str,
        form_class: type[CertificateDecisionForm] = CertificateDecisionForm,
        initial: dict[str, str] | None = None,
    ) -> HttpResponse:
        refuse_own(certificate.attempt, request.user)
        shown = {"seen": certificate.changes.count(), **(initial or {})}
        form = form_class(request.POST if request.method == "POST" else None, initial=shown)
        if form.is_valid():
            try:
                rule(certificate, **form.cleaned_data, by=request.user)
            except corrections.Stale as refusal:
                self.message_user(request, str(refusal), messages.WARNING)
                return self.back(certificate)
            except Refusal as refusal:
                form.add_error(None, str(refusal))
            else:
                return self.done(request, "Done. The student has been mailed your reason.", certificate)
        intro += " The student is mailed your reason."
        return self.render(request, "form", f"{verb}: {certificate}", form=form, intro=intro, submit=verb)

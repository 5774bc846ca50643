"""Vouchers and API tokens."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.db.models import Count, QuerySet, Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from django.utils.text import slugify

from assessments.catalog.refusals import Refusal
from assessments.entitlements import vouchers
from assessments.entitlements.models import VoucherBatch

from ..admin.base import AuditedAdmin, PortalAdmin
from ..admin.pages import page
from ..models import ApiToken
from ..reporting.spreadsheets import download


class NewBatchForm(forms.ModelForm[VoucherBatch]):
    count = forms.IntegerField(label="How many codes", min_value=1, max_value=vouchers.MAX_BATCH, initial=10)


class CodeForm(forms.Form):
    code = forms.CharField(max_length=100)


@admin.register(VoucherBatch)
class VoucherBatchAdmin(AuditedAdmin[VoucherBatch]):
    list_display = ["name", "test_or_plan", "codes", "uses_left", "expires_at"]
    list_select_related = ["offering", "plan"]
    ordering = ["-pk"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[VoucherBatch]:
        return (
            super()
            .get_queryset(request)
            .annotate(code_count=Count("vouchers"), left=Sum("vouchers__uses_left"))
        )

    def codes(self, batch: Any) -> int:
        return batch.code_count

    def uses_left(self, batch: Any) -> int:
        return batch.left

    def get_form(
        self, request: HttpRequest, obj: VoucherBatch | None = None, change: bool = False, **kwargs: Any
    ) -> Any:
        return super().get_form(request, obj, change, **(kwargs if obj else {**kwargs, "form": NewBatchForm}))

    def get_fields(self, request: HttpRequest, obj: VoucherBatch | None = None) -> Any:
        return [
            "name",
            "offering",
            "plan",
            *([] if obj else ["count"]),
            "max_uses",
            "expires_at",
            "attempts",
            "cohort",
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: VoucherBatch | None = None) -> list[str]:
        return ["offering", "plan", "max_uses"] if obj else []

    def save_model(self, request: HttpRequest, obj: VoucherBatch, form: Any, change: bool) -> None:
        obj.save()
        if not change:
            vouchers.issue(obj, form.cleaned_data["count"])

    def response_add(
        self, request: HttpRequest, obj: VoucherBatch, post_url_continue: str | None = None
    ) -> HttpResponse:
        return self.done(request, "The codes are made. Download them with the button above.", obj)

    @page("cancel/", "Cancel a code")
    def cancel_code(self, request: HttpRequest) -> HttpResponse:
        form = CodeForm(request.POST or None)
        if form.is_valid():
            try:
                voucher = vouchers.cancel(form.cleaned_data["code"])
            except Refusal as refusal:
                form.add_error("code", str(refusal))
            else:
                self.log_change(request, voucher.batch, f"Cancelled {voucher}.")
                return self.done(request, f"{voucher} of “{voucher.batch}” is cancelled.")
        intro = "Whoever has redeemed it keeps their access. To find them, search Entitlements for the code."
        return self.render(request, "form", "Cancel a code", form=form, intro=intro, submit="Cancel the code")

    @page("<int:pk>/codes/", "Download the codes")
    def download_codes(self, request: HttpRequest, batch: VoucherBatch) -> HttpResponseBase:
        expiry = timezone.localtime(batch.expires_at).isoformat() if batch.expires_at else ""
        rows = [
            (str(v), batch.target.title, v.uses_left, expiry, settings.BASE_URL + v.get_absolute_url())
            for v in batch.vouchers.order_by("pk")
        ]
        header = ("code", "for", "uses left", "expires", "link")
        return download(slugify(batch.name) or "vouchers", [header, *rows])


@admin.register(ApiToken)
class ApiTokenAdmin(PortalAdmin[ApiToken]):
    list_display = ["name", "reads_results", "created_at", "last_used_at", "revoked_at"]
    fields = ["name", "reads_results"]
    actions = ["revoke"]

    def get_readonly_fields(self, request: HttpRequest, obj: ApiToken | None = None) -> list[str]:
        return [] if _sees_results(request) else ["reads_results"]

    def save_model(self, request: Any, obj: ApiToken, form: Any, change: bool) -> None:
        if not change:
            obj.reads_results &= _sees_results(request)  # A token can do no more than its maker.
            request.new_token = obj.generate()
        obj.save()

    def response_add(self, request: Any, obj: ApiToken, post_url_continue: str | None = None) -> HttpResponse:
        return self.render(request, "token", f"Token for {obj}", secret=request.new_token)

    @admin.action(description="Revoke", permissions=["change"])
    def revoke(self, request: HttpRequest, rows: QuerySet[ApiToken]) -> None:
        self.done(request, f"Revoked: {rows.filter(revoked_at=None).update(revoked_at=timezone.now())}.")


def _sees_results(request: HttpRequest) -> bool:
    return request.user.has_perm("attempts.view_attempt")

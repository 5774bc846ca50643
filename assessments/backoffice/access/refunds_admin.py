from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from assessments.entitlements.models import Refund

from ..admin.base import ReadOnlyAdmin


@admin.register(Refund)
class RefundAdmin(ReadOnlyAdmin[Refund]):
    list_display = ["reference", "email", "test", "reason", "received_at", "is_early"]
    list_filter = ["is_early"]
    search_fields = ["reference", "email"]
    ordering = ["-pk"]
    actions = ["dismiss"]

    @admin.action(description="Dismiss", permissions=["change"])
    def dismiss(self, request: HttpRequest, rows: QuerySet[Refund]) -> HttpResponse | None:
        intro = "If one of these orders arrives later, it gives access. What was revoked stays revoked."
        form = self.confirm(request, rows, forms.Form, "Dismiss", intro)
        if not isinstance(form, forms.Form):
            return form
        self.log_deletions(request, rows)
        self.apply(request, rows, Refund.delete, "Dismissed")
        return None

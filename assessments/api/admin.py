"""Webhook endpoints and their log. An endpoint receives people's marks, so both are a superuser's alone."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from assessments.backoffice.admin.base import PortalAdmin, ReadOnlyAdmin
from assessments.backoffice.admin.pages import page

from .models import Delivery, Endpoint
from .webhooks import delivering, posting


class EndpointForm(forms.ModelForm[Endpoint]):
    def clean_url(self) -> str:
        try:
            posting.checked(url := self.cleaned_data["url"])
        except posting.Unreachable as problem:
            raise forms.ValidationError(str(problem)) from None
        return url


@admin.register(Endpoint)
class EndpointAdmin(PortalAdmin[Endpoint]):
    form = EndpointForm
    fields = ["name", "url", "hears_results", "is_active"]
    list_display = ["name", "url", "hears_results", "is_active", "failures"]
    ordering = ["name"]

    def save_model(self, request: HttpRequest, obj: Endpoint, form: Any, change: bool) -> None:
        obj.rests_until = None
        obj.save(update_fields=[*form.fields, "rests_until"] if change else None)

    def response_add(self, request: HttpRequest, obj: Endpoint, post_url_continue: str | None = None) -> Any:
        return self._secret_page(request, obj)

    @page("<int:pk>/secret/", "Make a new secret", post=True)
    def renew_secret(self, request: HttpRequest, endpoint: Endpoint) -> HttpResponse:
        delivering.renew_secret(endpoint)
        self.log_change(request, endpoint, "Made a new secret.")
        return self._secret_page(request, endpoint)

    def _secret_page(self, request: HttpRequest, endpoint: Endpoint) -> HttpResponse:
        return self.render(request, "webhook_secret", f"Secret for {endpoint}", endpoint=endpoint)


@admin.register(Delivery)
class DeliveryAdmin(ReadOnlyAdmin[Delivery]):
    list_display = ["change", "endpoint", "state", "tries", "tried_at", "answer", "due_at"]
    list_filter = ["state", "endpoint"]
    list_select_related = ["change", "endpoint"]
    search_fields = ["change__subject__exact"]
    search_help_text = "The id of a result or an entitlement."
    ordering = ["-pk"]
    actions = ["replay", "dismiss"]

    @admin.action(description="Send again", permissions=["change"])
    def replay(self, request: HttpRequest, rows: QuerySet[Delivery]) -> None:
        off = rows.filter(endpoint__is_active=False).count()
        left = f" Left, because their endpoint is off: {off}." if off else ""
        self.done(request, f"To be sent again: {delivering.replay(rows)}.{left}")

    @admin.action(description="Dismiss those that were given up", permissions=["change"])
    def dismiss(self, request: HttpRequest, rows: QuerySet[Delivery]) -> None:
        self.done(request, f"Dismissed: {rows.filter(state=Delivery.State.FAILED).delete()[0]}.")

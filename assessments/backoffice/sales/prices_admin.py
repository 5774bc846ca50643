from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest

from assessments.catalog.refusals import Refusal
from assessments.orders import pricing
from assessments.orders.models import Price

from ..admin.base import AuditedAdmin
from .forms import AMOUNT_HELP, CurrencyField


class PriceForm(forms.ModelForm[Price]):
    """Staff write amounts as people do, and the price keeps minor units."""

    price = forms.CharField(max_length=20, help_text=AMOUNT_HELP)
    currency = CurrencyField()
    retake_price = forms.CharField(
        label="Price of one more attempt",
        max_length=20,
        required=False,
        help_text="For someone who has sat the test. Empty means that they pay the whole price again.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            retake = self.instance.retake_money
            self.initial["price"] = str(self.instance.money.decimal)
            self.initial["retake_price"] = str(retake.decimal) if retake else ""

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        if data.get("retake_price") and (data.get("plan") or self.instance.plan):
            self.add_error("retake_price", "One more attempt is sold for a test, and not for a plan.")
        self.instance.retake_amount = None
        for field, column in (("price", "amount"), ("retake_price", "retake_amount")):
            if data.get(field) and data.get("currency"):
                try:
                    setattr(self.instance, column, pricing.read(data[field], data["currency"]).minor)
                except Refusal as refusal:
                    self.add_error(field, str(refusal))


@admin.register(Price)
class PriceAdmin(AuditedAdmin[Price]):
    form = PriceForm
    list_display = ["test_or_plan", "costs", "one_more_attempt", "access_days", "is_on_sale", "problem"]
    list_select_related = ["offering", "plan"]
    search_fields = ["offering__title", "plan__title"]
    ordering = ["offering__title", "plan__title"]
    fieldsets = [
        (None, {"fields": ["offering", "plan", "is_on_sale"]}),
        (
            "Terms",
            {
                "description": "A change is for new orders. Those that were placed keep their terms.",
                "fields": ["price", "currency", "access_days", "retake_price"],
            },
        ),
    ]

    def get_readonly_fields(self, request: HttpRequest, obj: Price | None = None) -> list[str]:
        return ["offering", "plan"] if obj else []

    @admin.display(description="Price")
    def costs(self, price: Price) -> str:
        return str(price.money)

    def one_more_attempt(self, price: Price) -> str:
        return str(price.retake_money or "")

    def problem(self, price: Price) -> str:
        return pricing.why_not_on_sale(price) if price.is_on_sale else ""

    def save_model(self, request: HttpRequest, obj: Price, form: Any, change: bool) -> None:
        obj.save()
        if problem := self.problem(obj):
            self.message_user(request, f"Nobody can buy “{obj.target}” here yet. {problem}", messages.WARNING)

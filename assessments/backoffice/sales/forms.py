from datetime import date, datetime, time
from typing import Any

from django import forms
from django.contrib.auth import get_user_model
from django.utils import timezone

from assessments.catalog.models import Offering
from assessments.entitlements.models import Plan
from assessments.orders.models import Payment
from integrations.payments import CURRENCIES, BadAmount, Money

from ..admin.base import ReasonForm

AMOUNT_HELP = "With a point and no commas, such as 49.00."


class CurrencyField(forms.ChoiceField):
    def __init__(self) -> None:
        super().__init__(choices=[("", "---------"), *((code, code) for code in CURRENCIES)])


def _money(text: str, currency: str) -> Money:
    try:
        money = Money.parse(text, currency)
    except BadAmount as error:
        raise forms.ValidationError({"amount": str(error)}) from None
    if not money.minor:
        raise forms.ValidationError({"amount": "The amount must be more than zero."})
    return money


class RefundForm(ReasonForm):
    payment = forms.ModelChoiceField(Payment.objects.none(), empty_label=None)
    amount = forms.CharField(
        max_length=20, required=False, help_text=f"{AMOUNT_HELP} Empty means all that is left of it."
    )
    field_order = ["payment", "amount", "reason"]

    def __init__(self, payments: list[Payment], data: Any) -> None:
        super().__init__(data, initial={"payment": payments[-1]})
        self.fields["payment"].queryset = Payment.objects.filter(pk__in=[p.pk for p in payments])  # type: ignore[attr-defined]

    def clean(self) -> None:
        if payment := self.cleaned_data.get("payment"):
            text = self.cleaned_data.get("amount")
            self.cleaned_data["money"] = _money(text, payment.currency) if text else payment.refundable


class TransferForm(forms.Form):
    email = forms.EmailField(label="The buyer's account")
    test = forms.ModelChoiceField(Offering.objects.filter(is_paid=True), required=False)
    plan = forms.ModelChoiceField(Plan.objects.all(), required=False)
    is_retake = forms.BooleanField(label="Only one more attempt", required=False)
    amount = forms.CharField(max_length=20, help_text=AMOUNT_HELP)
    currency = CurrencyField()
    day = forms.DateField(
        label="Received on", initial=timezone.localdate, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d")
    )
    reference = forms.CharField(
        label="The bank's reference", max_length=100, help_text="It is on the receipt."
    )

    def clean_email(self) -> str:
        email = self.cleaned_data["email"].lower()
        self.cleaned_data["user"] = get_user_model().objects.verified().filter(email=email).first()
        if self.cleaned_data["user"] is None:
            raise forms.ValidationError("No account has verified this address. Ask them to sign up first.")
        return email

    def clean_day(self) -> date:
        day, today = self.cleaned_data["day"], timezone.localdate()
        if not date(2000, 1, 1) <= day <= today:
            raise forms.ValidationError("Give a day from the year 2000 until today.")
        noon = timezone.make_aware(datetime.combine(day, time(12)))
        self.cleaned_data["at"] = timezone.now() if day == today else noon
        return day

    def clean(self) -> None:
        if self.errors:
            return
        data = self.cleaned_data
        if bool(data["test"]) == bool(data["plan"]):
            raise forms.ValidationError("Choose a test or a plan, and not both.")
        if data["is_retake"] and data["plan"]:
            raise forms.ValidationError("One more attempt is sold for a test, and not for a plan.")
        data["money"] = _money(data["amount"], data["currency"])


class YearForm(forms.Form):
    year = forms.IntegerField(min_value=2000, max_value=8999)

from collections.abc import Callable
from datetime import date, datetime, time
from typing import Any

from django import forms
from django.contrib.auth import get_user_model
from django.core.validators import MaxValueValidator
from django.utils import timezone

from assessments.catalog.refusals import Refusal

from ..admin.base import ReasonForm


class RepairForm(ReasonForm):
    def carry_out(self, repair: Callable[..., object]) -> bool:
        """Call it with the answers, if they are valid. A refusal becomes the form's error."""
        if self.is_valid():
            try:
                repair(**self.cleaned_data)
            except Refusal as refusal:
                self.add_error(None, str(refusal))
        return self.is_valid()


class NameForm(RepairForm):
    first_name = forms.CharField(max_length=150)
    last_name = forms.CharField(max_length=150, required=False)

    field_order = ["first_name", "last_name"]


class MoveForm(RepairForm):
    email = forms.EmailField(label="Right address", max_length=254)

    field_order = ["email"]


class AddressForm(RepairForm):
    email = forms.EmailField(label="New address", max_length=254)
    reason = forms.CharField(
        label="How you know that it is them", max_length=1000, widget=forms.Textarea({"rows": 3})
    )

    field_order = ["email"]


class ExtensionForm(RepairForm):
    until = forms.DateField(
        label="Last day",
        widget=forms.DateInput({"type": "date"}),
        validators=[MaxValueValidator(date(8999, 12, 31))],
    )

    field_order = ["until"]

    def clean_until(self) -> datetime:
        return datetime.combine(self.cleaned_data["until"], time(23, 59, 59), timezone.get_current_timezone())


class OtherAccountForm(forms.Form):
    into = forms.EmailField(label="Address of the account that they keep", max_length=254)

    def clean_into(self) -> Any:
        if kept := get_user_model().objects.filter(email=self.cleaned_data["into"].lower()).first():
            return kept
        raise forms.ValidationError("No account has that address. Change this account's address instead.")


class MergeForm(RepairForm):
    reason = forms.CharField(
        label="How you know that both are theirs", max_length=1000, widget=forms.Textarea({"rows": 3})
    )
    sure = forms.BooleanField(label="I understand that this cannot be undone")

import hashlib
from typing import Any

from django import forms
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _

from assessments.attempts.acts import appeals
from assessments.attempts.rules import details

_LABELS = {details.FIRST_NAME: _("First name"), details.LAST_NAME: _("Last name")}


class DetailsForm(forms.Form):
    """The registration fields to ask for. Their names are Mettl's, and may be any text."""

    def __init__(self, fields: list[details.Field], *args: Any, known: dict[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.names = {self.key_of(field["name"]): field["name"] for field in fields}
        for field in fields:
            name = field["name"]
            options = {
                "label": _LABELS.get(name, name),
                "required": field["required"],
                "initial": known.get(name),
            }
            choices = [("", _("Choose…")), *((value, value) for value in field["values"])]
            self.fields[self.key_of(name)] = (
                forms.ChoiceField(choices=choices, **options)
                if field["values"]
                else forms.CharField(max_length=150, **options)
            )

    @staticmethod
    def key_of(name: str) -> str:
        return f"{slugify(name) or 'detail'}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"

    @property
    def answers(self) -> dict[str, str]:
        return {self.names[key]: value for key, value in self.cleaned_data.items()}


class AppealForm(forms.Form):
    text = forms.CharField(
        label=_("What happened?"),
        max_length=appeals.MAX_LENGTH,
        help_text=_("Up to 2,000 characters."),
        widget=forms.Textarea({"rows": 6}),
    )


class VoucherForm(forms.Form):
    code = forms.CharField(
        label=_("Voucher code"),
        max_length=60,
        widget=forms.TextInput({"autocomplete": "off", "autocapitalize": "characters", "dir": "ltr"}),
    )

import re
from collections.abc import Callable
from typing import Any

from django import forms
from django.core.validators import validate_email

from integrations.mettl import MettlError

from ...admin.errors import VENDOR_ERRORS, explain


class MettlForm(forms.Form):
    #: The field that each of Mettl's error codes concerns.
    error_fields: dict[str, str] = {}

    def send(self, call: Callable[[], object]) -> bool:
        """Make the call if the form is valid. Mettl's refusal lands by the field concerned."""
        if self.is_valid():
            try:
                call()
            except VENDOR_ERRORS as error:
                self.add_error(
                    self.field_of(error) if isinstance(error, MettlError) else None, explain(error)
                )
        return self.is_valid()

    def field_of(self, error: MettlError) -> str | None:
        return self.error_fields.get(error.code)


class EditForm(MettlForm):
    """`changed_data` is against what this page showed, so a save need not undo what others saved since."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.show_hidden_initial = not isinstance(field, forms.FileField)

    def summary(self) -> str:
        """For the admin's history."""
        labels = [str(self[name].label) for name in self.changed_data]
        return f"Saved at Mettl: {', '.join(labels) or 'no change'}."


class AddressesField(forms.CharField):
    """Addresses on lines of their own or between commas, each as `Name <address>` or bare."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(required=False, widget=forms.Textarea({"rows": 3}), **kwargs)

    def clean(self, value: Any) -> dict[str, str]:
        people = {}
        for entry in filter(str.strip, re.split(r"[\n,;]", super().clean(value))):
            named = re.fullmatch(r"([^<>]*)<([^<>]+)>", entry.strip())
            email = (named[2] if named else entry).strip().lower()
            try:
                validate_email(email)
            except forms.ValidationError:
                raise forms.ValidationError(f"“{entry.strip()}” is not an email address.") from None
            people[email] = (named and named[1].strip()) or email.partition("@")[0]
        return people

import re
from collections.abc import Callable
from typing import Any

from django import forms
from django.core.validators import validate_email

from assessments.catalog.refusals import Refusal
from integrations.mettl import Denied, MettlError, Unavailable, Uncertain
from integrations.outbox.work import NotYet

PLAIN_WORDS = {
    "E001": "Mettl does not know this assessment.",
    "E002": "Mettl does not know this schedule.",
    "E004": "Mettl does not accept one of these addresses.",
    "E005": "That test is in progress at Mettl, so its report cannot be deleted.",
    "E006": "Mettl has no report for this address.",
    "E007": "This assessment was deleted at Mettl.",
    "E008": "This schedule was deleted at Mettl.",
    "E009": "Mettl does not know this address.",
    "E013": "The file is too large for Mettl.",
    "E014": "Mettl does not accept this kind of file.",
    "E015": "Mettl does not accept one of the colours.",
    "E016": "Mettl does not accept one of the numbers.",
    "E017": "Give one or two numbers.",
    "E019": "Another schedule has this name.",
    "E020": "Mettl does not accept this window.",
    "E022": "Mettl does not accept these settings.",
    "E034": "Mettl does not accept one of the recipients.",
    "E701": "Another assessment has this name, or it holds a character that Mettl forbids.",
    "E702": "The duration must equal the sum of the sections' times.",
    "E703": "Time all the sections, or none.",
    "E704": "Give a duration, since no section is timed.",
}


def explain(error: Exception) -> str:
    match error:
        case Uncertain():
            return "Mettl did not answer, and may have done it all the same. Sync the catalog and look first."
        case Unavailable():
            return f"Mettl is not available just now. Try again in a moment. {error}."
        case Denied():
            return f"Mettl does not allow this. Check the keys, their rights and the server's clock. {error}."
        case MettlError():
            return PLAIN_WORDS.get(error.code, f"Mettl refused this: {error.message}")
    return str(error)


VENDOR_ERRORS = (MettlError, Refusal, NotYet)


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

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from . import languages
from .models import User


class NameForm(forms.Form):
    """allauth adds the address and the password, and saves these two fields by their names."""

    first_name = forms.CharField(
        label=_("First name"), max_length=150, widget=forms.TextInput({"autocomplete": "given-name"})
    )
    last_name = forms.CharField(
        label=_("Last name"),
        max_length=150,
        required=False,
        help_text=_("Leave this empty if you have one name."),
        widget=forms.TextInput({"autocomplete": "family-name"}),
    )

    field_order = ["first_name", "last_name", "email", "password1"]

    def signup(self, request: HttpRequest, user: User) -> None:
        user.language, user.browser_language = languages.chosen(request), request.LANGUAGE_CODE
        user.save(update_fields=["language", "browser_language"])

"""Searching the catalog."""

import re
from typing import Any

from django import forms
from django.db.models import Q, TextChoices
from django.utils.translation import gettext_lazy as _

LONGEST = 100


class Shelf(TextChoices):
    ALL = "", _("All")
    FREE = "free", _("Free")
    CERTIFIED = "certificate", _("With a certificate")
    PLANS = "plans", _("Plans")
    MINE = "mine", _("Yours")


class SearchForm(forms.Form):
    q = forms.CharField(required=False, max_length=LONGEST)

    def __init__(self, *args: Any, is_signed_in: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.shelves = [shelf for shelf in Shelf if is_signed_in or shelf != Shelf.MINE]
        self.shelf = next((shelf for shelf in self.shelves if shelf == self.data.get("show")), Shelf.ALL)

    @property
    def matching(self) -> Q:
        """The tests or plans that have every word."""
        if not self.is_valid():
            return Q(pk__in=[])
        words = map(_in_either_case, self.cleaned_data["q"].split())
        return Q(*(Q(title__regex=word) | Q(description__regex=word) for word in words))


def _in_either_case(word: str) -> str:
    """A pattern. Left to themselves, SQLite and PostgreSQL without a locale would tell É from é."""
    cases = ({letter, letter.lower(), letter.upper()} for letter in word)
    return "".join(f"(?:{'|'.join(map(re.escape, sorted(forms)))})" for forms in cases)

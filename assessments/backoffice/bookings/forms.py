from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib.auth import get_user_model
from django.utils import timezone

from assessments.bookings import places
from assessments.catalog import wording
from assessments.catalog.models import Offering, Run

from ..catalog.date_forms import SpanForm
from ..catalog.mettl_forms.base import AddressesField
from .make_ups import MAX_STUDENTS

MAX_ASSIGNED = 500


def date_of(run: Run) -> str:
    return (wording.span(run.span) if run.span else "Always open") + (" (private)" if run.is_private else "")


class StudentsField(AddressesField):
    """Gives the accounts that have these addresses."""

    def __init__(self, most: int) -> None:
        super().__init__(help_text=f"Up to {most} addresses, on lines of their own or between commas.")
        self.most = most

    def clean(self, value: Any) -> Any:
        addresses = list(super().clean(value))
        if not 1 <= len(addresses) <= self.most:
            raise forms.ValidationError(f"Give from 1 to {self.most} addresses.")
        known = {user.email: user for user in get_user_model().objects.verified().filter(email__in=addresses)}
        if unknown := [address for address in addresses if address not in known]:
            raise forms.ValidationError(f"No verified account has these addresses: {', '.join(unknown)}.")
        return [known[address] for address in addresses]


class NoteField(forms.CharField):
    def __init__(self, *, required: bool = False) -> None:
        label, widget = "A word to the students", forms.Textarea({"rows": 2})
        super().__init__(label=label, required=required, max_length=1000, widget=widget)


class DateForm(forms.Form):
    """Offers the dates of these tests that are booked, and are not over."""

    run = forms.ChoiceField()
    note = NoteField()

    def __init__(self, *args: Any, offerings: Iterable[Offering], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        now = timezone.now()
        runs = [
            run
            for offering in offerings
            for run in places.in_order(offering.all_runs)
            if run.is_open(now) and run.needs_booking
        ]
        labels = {
            run.pk: f"{run.offering}: {date_of(run)}"
            + ("" if room.empty is None else f", {room.empty} of {run.capacity} free")
            for run, room in places.count_all(runs).items()
        }
        self.fields["run"] = forms.TypedChoiceField(
            label="Date",
            choices=[("", "Choose…"), *labels.items()],
            coerce={str(run.pk): run for run in runs}.get,
        )


class AssignForm(DateForm):
    field_order = ["students", "run"]
    students = StudentsField(MAX_ASSIGNED)


class CancelForm(forms.Form):
    note = NoteField(required=True)


class MakeUpForm(SpanForm):
    field_order = ["students", "test"]
    students = StudentsField(MAX_STUDENTS)
    test = forms.ModelChoiceField(Offering.objects.filter(is_published=True))
    extend = forms.BooleanField(
        label="Extend their access to the end of this date",
        required=False,
        help_text="Only where it ends sooner. Access by a plan is extended for all of the plan's tests.",
    )
    note = NoteField()

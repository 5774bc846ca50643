"""Dates as staff give them: local times in a named zone."""

from datetime import UTC, datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django import forms
from django.utils import timezone

from integrations.mettl.windows import Span

from .mettl_forms.base import MettlForm

#: Each takes several calls to Mettl, for which the page waits.
DATES_AT_ONCE = 8
MAX_CAPACITY = 1_000_000


class LocalTimeField(forms.DateTimeField):
    """Gives the time as typed. Its form knows the zone."""

    widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")

    def to_python(self, value: Any) -> datetime | None:
        with timezone.override(UTC):
            moment = super().to_python(value)
        if moment and not 2000 <= moment.year < 9000:
            raise forms.ValidationError("The year must be from 2000 to 8999.")
        if moment and moment.utcoffset():
            raise forms.ValidationError("Give the time without an offset, and choose its zone.")
        return moment and moment.replace(tzinfo=None)


@cache
def _zones() -> list[tuple[str, str]]:
    return [(name, name) for name in sorted(available_timezones() - {"localtime", "Factory"})]


class ZoneField(forms.TypedChoiceField):
    def __init__(self, **kwargs: Any) -> None:
        kwargs = {"label": "Time zone", "initial": timezone.get_current_timezone_name, **kwargs}
        super().__init__(choices=_zones, coerce=ZoneInfo, **kwargs)


class LocalTimesForm(MettlForm):
    """From and to, which give `cleaned_data["span"]`. Every `LocalTimeField` is read in the form's zone."""

    opens = LocalTimeField(label="From")
    closes = LocalTimeField(label="To")

    def __init__(self, *args: Any, in_zone: ZoneInfo | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.in_zone = in_zone

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if (zone := data.get("zone", self.in_zone)) is None:
            return data
        for name, field in self.fields.items():
            if isinstance(field, LocalTimeField) and data.get(name):
                self._place(name, zone)
        if data.get("opens") and data.get("closes"):
            data["span"] = Span(data["opens"], data["closes"])
            if data["closes"] <= data["opens"]:
                self.add_error("closes", "It must end after it begins.")
            elif data["closes"] <= timezone.now():
                self.add_error("closes", "That time has passed.")
        return data

    def _place(self, name: str, zone: ZoneInfo) -> None:
        moment = self.cleaned_data[name].replace(tzinfo=zone)
        if moment.utcoffset() == moment.replace(fold=1).utcoffset():
            self.cleaned_data[name] = moment.astimezone(UTC)
        else:
            self.add_error(
                name,
                f"The clocks change in {zone} then, so {moment:%H:%M} comes twice or not at all. "
                "Choose another time, or give it in UTC.",
            )


class SpanForm(LocalTimesForm):
    """One date, with a zone of its own."""

    zone = ZoneField()


class ZoneForm(forms.Form):
    zone = ZoneField(help_text="All the times below are in this zone, whatever its clocks do that day.")


class NewDateForm(LocalTimesForm):
    capacity = forms.IntegerField(min_value=1, max_value=MAX_CAPACITY, required=False)
    booking_opens_at = LocalTimeField(label="Booking opens", required=False)
    booking_closes_at = LocalTimeField(label="Booking closes", required=False)
    release_at = LocalTimeField(label="Release date", required=False)

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if self.errors or "span" not in data:
            return data
        opens, closes = data["booking_opens_at"], data["booking_closes_at"]
        if opens and opens >= min(closes or data["closes"], data["closes"]):
            self.add_error(
                "booking_opens_at", "Booking must open before it closes, and before the date ends."
            )
        if data["release_at"] and data["release_at"] < data["opens"]:
            self.add_error(
                "release_at", "That is before the date. To follow the test's rule, leave it empty."
            )
        return data

    @property
    def terms(self) -> dict[str, Any]:
        """The fields of its run."""
        return {name: self.cleaned_data[name] for name in self.fields if name not in ("opens", "closes")}


class _NewDates(forms.BaseFormSet[NewDateForm]):
    @property
    def filled(self) -> list[NewDateForm]:
        return [form for form in self.forms if form.has_changed()]

    def clean(self) -> None:
        spans = [form.cleaned_data["span"] for form in self.filled if "span" in form.cleaned_data]
        if len(set(spans)) < len(spans):
            raise forms.ValidationError("Two rows have the same times. Give one row the places of both.")
        if not self.filled:
            raise forms.ValidationError("Fill in at least one row.")


NewDates: Any = forms.formset_factory(
    NewDateForm, _NewDates, extra=DATES_AT_ONCE, max_num=DATES_AT_ONCE, validate_max=True
)

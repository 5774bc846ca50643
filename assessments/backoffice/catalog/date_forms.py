"""Dates as staff give them: local times in a named zone."""

from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.utils import timezone

from integrations.mettl.windows import Span
from portal.accounts.zones import zone_names

from .mettl_forms.base import MettlForm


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


class ZoneField(forms.TypedChoiceField):
    def __init__(self, **kwargs: Any) -> None:
        kwargs = {"label": "Time zone", "initial": timezone.get_current_timezone_name, **kwargs}
        super().__init__(choices=[(name, name) for name in sorted(zone_names())], coerce=ZoneInfo, **kwargs)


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

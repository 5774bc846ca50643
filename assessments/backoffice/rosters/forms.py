"""What is asked beside a roster's file, and beside its preview."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

from django import forms

from assessments.catalog.models import Offering
from assessments.entitlements.grants import Target
from assessments.entitlements.models import Plan
from assessments.entitlements.rosters import dates, sheets
from assessments.entitlements.rosters.choices import Choices
from assessments.entitlements.rosters.columns import MEANINGS
from assessments.entitlements.rosters.lines import Notice, Outcome

MAX_PASTED = 200_000
#: The choice that answers each thing that a preview points out.
ANSWERS = {
    Outcome.WRONG: "skip_wrong",
    Notice.DOUBTFUL: "skip_doubtful",
    Notice.HAS_IT: "change_existing",
    Notice.KEPT: "overwrite",
    Notice.REVOKED: "restore",
}


def _targets() -> list[tuple[str, Any]]:
    groups: dict[str, Iterable[Target]] = {"Tests": Offering.objects.all(), "Plans": Plan.objects.all()}
    named = [(group, [(t.slug, f"{t} ({t.slug})") for t in targets]) for group, targets in groups.items()]
    return [("", "As the file says"), *(group for group in named if group[1])]


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")

    def clean(self, value: Any) -> str:
        return str(super().clean(value) or "")

    def has_changed(self, initial: Any, data: Any) -> bool:
        return (initial or "") != (data or "")


class TermsForm(forms.Form):
    test = forms.ChoiceField(label="Test or plan", required=False, choices=_targets)
    cohort = forms.CharField(required=False, max_length=100, help_text="For everyone, in place of a column.")
    valid_from = DayField(required=False)
    valid_until = DayField(required=False, help_text="That day is included.")
    date_order = forms.ChoiceField(
        label="Dates such as 03/04/2031",
        required=False,
        choices=[
            ("", "Go by the file's other dates"),
            (dates.DAY_FIRST, "Day first"),
            (dates.MONTH_FIRST, "Month first"),
        ],
    )
    notify = forms.BooleanField(label="Mail people what they were granted", required=False)

    def clean(self) -> None:
        start, end = self.cleaned_data.get("valid_from"), self.cleaned_data.get("valid_until")
        if start and end and start > end:
            self.add_error("valid_until", "The end comes before the start.")


class UploadForm(TermsForm):
    file = forms.FileField(
        required=False, help_text="CSV, text, xlsx, xls or ods. At most 20 MB and 100,000 rows."
    )
    pasted = forms.CharField(
        label="Or paste addresses",
        required=False,
        max_length=MAX_PASTED,
        widget=forms.Textarea({"rows": 4}),
        help_text="One to a line, a mail's To line, or cells from a spreadsheet. At most 200,000 characters.",
    )
    field_order = ["file", "pasted"]

    def clean_file(self) -> Any:
        if (file := self.cleaned_data["file"]) and file.size > sheets.MAX_BYTES:
            raise forms.ValidationError(sheets.TOO_LARGE)
        return file

    def clean_pasted(self) -> str:
        # As typed, because a first cell that is empty begins with a tab.
        return self.data["pasted"] if self.cleaned_data["pasted"] else ""

    def clean(self) -> None:
        super().clean()
        if not self.errors and bool(self.cleaned_data["file"]) == bool(self.cleaned_data["pasted"]):
            raise forms.ValidationError("Choose a file or paste addresses, and not both.")


class PreviewForm(TermsForm):
    skip_wrong = forms.BooleanField(label="Leave out the wrong rows", required=False)
    skip_doubtful = forms.BooleanField(label="Leave out the doubtful rows", required=False)
    change_existing = forms.BooleanField(
        label="Change their access instead of adding a purchase", required=False
    )
    overwrite = forms.BooleanField(label="Put back what the file says", required=False)
    restore = forms.BooleanField(label="Restore their access", required=False)

    def __init__(self, data: Any, choices: Choices, layout: dict[str, Any], *, notify: bool) -> None:
        super().__init__(data, initial={**asdict(choices), "notify": notify})
        self.layout, self._choices, self._columns = layout, choices, layout["columns"]
        self.fields["sheet"] = forms.ChoiceField(
            required=False,
            choices=[("", "The one that holds the roster"), *((n, n) for n in layout["sheets"])],
        )
        for column in self._columns:
            self.fields[f"column_{column['number']}"] = forms.ChoiceField(
                required=False,
                initial=column["meaning"],
                choices=[("", "Not used"), *((name, words.capitalize()) for name, words in MEANINGS.items())],
                widget=forms.Select({"aria-label": f"Use of column {column['heading'] or column['number']}"}),
            )

    def columns(self) -> list[tuple[dict[str, Any], forms.BoundField]]:
        return [(column, self[f"column_{column['number']}"]) for column in self._columns]

    def terms(self) -> list[forms.BoundField]:
        return [self[name] for name in TermsForm.base_fields]

    def choices(self) -> Choices:
        """Only columns that were set by hand are fixed. The others follow the rest of the choices."""
        given = self.cleaned_data
        moved = {name.removeprefix("column_"): given[name] for name in self.changed_data if "column_" in name}
        columns = {} if "sheet" in self.changed_data else self._choices.columns | moved
        plain = {name: given[name] for name in asdict(self._choices) if name in given}
        return replace(Choices(**plain), columns=columns)

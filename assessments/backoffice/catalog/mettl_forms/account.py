from pathlib import Path
from typing import Any

from django import forms
from django.core.validators import RegexValidator
from django.template.defaultfilters import filesizeformat

from integrations.mettl import MettlError, Upload

from .base import EditForm, MettlForm

MAGIC = {
    "png": b"\x89PNG",
    "gif": b"GIF8",
    "jpg": b"\xff\xd8",
    "jpeg": b"\xff\xd8",
    "ico": b"\x00\x00\x01\x00",
}
PICTURES = ["jpeg", "jpg", "png", "gif"]
COLOURS = {
    "headerBackgroundColor": "Header",
    "headerFontColor": "Header text",
    "buttonColor": "Buttons",
    "buttonFontColor": "Button text",
}
NUMBERS = ["first_number", "second_number"]


class PictureField(forms.FileField):
    def __init__(self, kinds: list[str], limit: int, best: str, **kwargs: Any) -> None:
        self.kinds, self.limit = kinds, limit
        super().__init__(
            help_text=f"{', '.join(kinds)}; at most {filesizeformat(limit)}; best at {best}.", **kwargs
        )

    def clean(self, data: Any, initial: Any = None) -> Upload | None:
        if not (file := super().clean(data, initial)):
            return None
        if file.size > self.limit:
            raise forms.ValidationError(
                f"The file is larger than Mettl's limit of {filesizeformat(self.limit)}."
            )
        kind, content = Path(file.name).suffix[1:].lower(), file.read()
        if kind not in self.kinds or not content.startswith(MAGIC[kind]):
            raise forms.ValidationError(f"Mettl takes only these kinds of picture: {', '.join(self.kinds)}.")
        return Upload(file.name, content)


class LogoForm(MettlForm):
    logo = PictureField(PICTURES, 100 * 1024, "160 × 60")

    error_fields = {"E013": "logo", "E014": "logo"}


def _phone(label: str) -> forms.CharField:
    check = RegexValidator(r"^\+?\d[\d -]{4,20}$", "Write it like +1-650-555-0100.")
    return forms.CharField(label=label, required=False, validators=[check])


class WhiteLabelForm(EditForm):
    customTestUrl = forms.SlugField(label="Name in the test's address", required=False)
    favicon = PictureField(["png", "ico"], 10 * 1024, "8 × 8", required=False)
    cover = PictureField(PICTURES, 2 * 2**20, "1920 × 1080", required=False)
    first_number = _phone("Support number")
    second_number = _phone("Second support number")

    def __init__(self, data: Any, files: Any, *, present: dict[str, Any]) -> None:
        numbers = dict(zip(NUMBERS, present.get("supportNumbers") or [], strict=False))
        super().__init__(data, files, initial=present | numbers)
        for name, label in COLOURS.items():
            self.fields[name] = forms.RegexField(
                r"^#?[0-9a-fA-F]{6}$",
                label=f"{label} colour",
                required=False,
                strip=True,
                show_hidden_initial=True,
                widget=forms.TextInput({"placeholder": "Such as 0f5e6b"}),
                error_messages={"invalid": "Write six hexadecimal digits, such as 0f5e6b."},
            )
        self.order_fields(COLOURS)

    def clean(self) -> None:
        emptied = [name for name in self.changed_data if self.cleaned_data.get(name) == ""]
        has_a_number = any(self[name].data for name in NUMBERS)
        for name in emptied:
            if not (name in NUMBERS and has_a_number):
                self.add_error(name, "Mettl can replace this, but cannot remove it.")

    def field_of(self, error: MettlError) -> str | None:
        """The field that Mettl names, or else the only one of its kind that was changed."""
        pictures = ["favicon", "cover"]
        kinds = {"E013": pictures, "E014": pictures, "E015": [*COLOURS], "E016": NUMBERS, "E017": NUMBERS}
        changed = [name for name in kinds.get(error.code, []) if name in self.changed_data]
        suspects = [name for name in changed if name in error.message.lower()] or changed
        return suspects[0] if len(suspects) == 1 else None

    def arguments(self) -> dict[str, Any]:
        data = self.cleaned_data
        return {
            "look": {
                name: data[name].removeprefix("#") for name in [*COLOURS, "customTestUrl"] if data[name]
            },
            "support_numbers": [data[name] for name in NUMBERS if data[name]],
            "favicon": data["favicon"],
            "cover": data["cover"],
        }


class LookupForm(MettlForm):
    email = forms.EmailField()

    error_fields = {"E004": "email", "E009": "email"}


class DeleteReportForm(LookupForm):
    sure = forms.BooleanField(label="I understand that Mettl deletes this report for good")

    error_fields = dict.fromkeys(["E004", "E005", "E006", "E009"], "email")

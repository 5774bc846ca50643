from pathlib import Path
from typing import Any

from django import forms
from django.core.validators import RegexValidator
from django.template.defaultfilters import filesizeformat

from integrations.mettl import MettlError, Upload

from .base import MettlForm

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


class WhiteLabelForm(MettlForm):
    customTestUrl = forms.SlugField(label="Name in the test's address", required=False)
    favicon = PictureField(["png", "ico"], 10 * 1024, "8 × 8", required=False)
    cover = PictureField(PICTURES, 2 * 2**20, "1920 × 1080", required=False)
    first_number = _phone("Support number")
    second_number = _phone("Second support number")

    error_fields = {"E015": "headerBackgroundColor", "E016": "first_number", "E017": "first_number"}

    def __init__(self, data: Any, files: Any, *, present: dict[str, Any]) -> None:
        numbers = dict(
            zip(["first_number", "second_number"], present.get("supportNumbers") or [], strict=False)
        )
        super().__init__(data, files, initial=present | numbers)
        for name, label in COLOURS.items():
            self.fields[name] = forms.RegexField(
                r"^#?[0-9a-fA-F]{6}$",
                label=f"{label} colour",
                required=False,
                strip=True,
                widget=forms.TextInput({"placeholder": "Such as 0f5e6b"}),
                error_messages={"invalid": "Write six hexadecimal digits, such as 0f5e6b."},
            )
        self.order_fields(COLOURS)

    def field_of(self, error: MettlError) -> str | None:
        if error.code in ("E013", "E014"):
            return "favicon" if "favicon" in error.message.lower() else "cover"
        return super().field_of(error)

    def arguments(self) -> dict[str, Any]:
        data = self.cleaned_data
        return {
            "look": {
                name: data[name].removeprefix("#") for name in [*COLOURS, "customTestUrl"] if data[name]
            },
            "support_numbers": [number for number in (data["first_number"], data["second_number"]) if number],
            "favicon": data["favicon"],
            "cover": data["cover"],
        }


class LookupForm(MettlForm):
    email = forms.EmailField()

    error_fields = {"E004": "email", "E009": "email"}


class DeleteReportForm(LookupForm):
    sure = forms.BooleanField(label="I understand that Mettl deletes this report for good")

    error_fields = dict.fromkeys(["E004", "E005", "E006", "E009"], "email")

from collections import defaultdict
from typing import Any

from django import forms
from django.core.validators import RegexValidator, URLValidator

from integrations.mettl import MettlError

from ...admin.errors import PLAIN_WORDS
from .base import EditForm

MAX_MINUTES = 7 * 24 * 60
MAX_QUESTIONS = MAX_MARKS = 1000
LEVELS = ["easy", "medium", "difficult"]
QUESTION_TYPES = {
    "AllType": "Any",
    "MCQ": "Multiple choice",
    "MCA": "Several right answers",
    "FITB": "Fill in the blank",
    "SHORT_ANSWER": "Short answer",
    "LONG_ANSWER": "Long answer",
    "CODE": "Code",
    "SQL": "SQL",
    **{code: code for code in ("CS", "CP", "FES", "TS", "FU")},
}


class SettingsForm(EditForm):
    """The fields have the names that 4.7 gives them."""

    instructions = forms.CharField(
        required=False, widget=forms.Textarea({"rows": 5}), help_text="HTML is allowed."
    )
    exitRedirectionURL = forms.URLField(
        label="Return address",
        required=False,
        assume_scheme="https",
        validators=[URLValidator(["http", "https"])],
        error_messages={"invalid": "Write a web address, such as https://example.org/done."},
        help_text="Publishing sets this to the portal.",
    )
    allowCopyPaste = forms.BooleanField(label="Allow copy and paste", required=False)
    onScreenCalculator = forms.BooleanField(label="On-screen calculator", required=False)
    showReportToCandidate = forms.BooleanField(
        label="Show Mettl's report on exit",
        required=False,
        help_text="Leave this off if results are ever held.",
    )

    def changes(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self.changed_data}


class SkillForm(forms.Form):
    section = forms.CharField(max_length=200)
    minutes = forms.IntegerField(
        label="Section's minutes", min_value=1, max_value=MAX_MINUTES, required=False
    )
    skill = forms.CharField(max_length=200)
    level = forms.ChoiceField(choices=[(level, level.capitalize()) for level in LEVELS], initial="easy")
    type = forms.ChoiceField(choices=QUESTION_TYPES.items(), initial="AllType")
    questions = forms.IntegerField(min_value=1, max_value=MAX_QUESTIONS)
    right = forms.FloatField(label="Marks if right", min_value=0.01, max_value=MAX_MARKS, initial=1)
    wrong = forms.FloatField(label="Marks if wrong", min_value=-MAX_MARKS, max_value=0, initial=0)


SkillFormSet = forms.formset_factory(
    SkillForm, min_num=1, validate_min=True, extra=3, max_num=100, validate_max=True
)


class AssessmentForm(SettingsForm):
    name = forms.CharField(
        max_length=200,
        validators=[
            RegexValidator(r'["<>|?*\\]', 'Mettl forbids " < > | ? * and \\ here.', inverse_match=True)
        ],
    )
    duration = forms.IntegerField(
        label="Minutes",
        min_value=1,
        max_value=MAX_MINUTES,
        required=False,
        help_text="Or time every section.",
    )
    shuffle = forms.BooleanField(label="Shuffle the questions", required=False)
    mandatory = forms.BooleanField(label="Every question must be answered", required=False)

    field_order = ["name", "duration"]
    error_fields = {"E701": "name", "E702": "duration", "E703": "duration", "E704": "duration"}

    def __init__(self, data: Any = None) -> None:
        if data and "more" in data:  # Not sent yet: the same form again, with more rows.
            typed = SkillFormSet(data, prefix="skills")
            super().__init__(initial=data.dict())
            rows = [{field.name: field.value() for field in row} for row in typed if row.has_changed()]
            self.skills = SkillFormSet(initial=rows, prefix="skills")
            self.skills.management_form.initial["INITIAL_FORMS"] = 0
        else:
            super().__init__(data)
            self.skills = SkillFormSet(data, prefix="skills")

    def clean(self) -> None:
        if not self.skills.is_valid():
            raise forms.ValidationError("Mend the sections and skills below.")
        times = []
        for section, rows in self._sections().items():
            if len(minutes := {row["minutes"] for row in rows} - {None}) > 1:
                raise forms.ValidationError(f"The section “{section}” is given different times.")
            if len({(row["skill"], row["level"]) for row in rows}) < len(rows):
                raise forms.ValidationError(f"The section “{section}” has one skill twice at one level.")
            times.append(sum(minutes))
        duration = self.cleaned_data.get("duration")
        if any(times) and not all(times):
            self.add_error("duration", PLAIN_WORDS["E703"])
        elif all(times) and duration not in (None, sum(times)):
            self.add_error("duration", PLAIN_WORDS["E702"])
        elif not any(times) and not duration and "duration" not in self.errors:
            self.add_error("duration", PLAIN_WORDS["E704"])

    def _sections(self) -> dict[str, list[dict[str, Any]]]:
        sections = defaultdict(list)
        for row in filter(None, self.skills.cleaned_data):
            sections[row["section"]].append(row)
        return sections

    def field_of(self, error: MettlError) -> str | None:
        """Mettl's complaints about the question bank name the skill, so they also land by its row."""
        for row in self.skills:
            if (skill := row.cleaned_data.get("skill")) and skill in error.message:
                row.add_error("skill", error.message)
        return "exitRedirectionURL" if "redirection" in error.message else super().field_of(error)

    def payload(self) -> dict[str, Any]:
        data = self.cleaned_data
        sections = [self._section(name, rows) for name, rows in self._sections().items()]
        return {
            **{name: data[name] for name in ("name", "instructions", "allowCopyPaste", "onScreenCalculator")},
            **({"exitRedirectionURL": data["exitRedirectionURL"]} if data["exitRedirectionURL"] else {}),
            "duration": data["duration"] or sum(section["duration"] for section in sections),
            "showReportToCandidateOnExit": data["showReportToCandidate"],
            "sections": sections,
        }

    def _section(self, name: str, rows: list[dict[str, Any]]) -> dict[str, Any]:
        shuffle = self.cleaned_data["shuffle"]
        return {
            "name": name,
            "duration": next((row["minutes"] for row in rows if row["minutes"]), None),
            "allQuestionsMandatory": self.cleaned_data["mandatory"],
            "randomizeQuestions": shuffle,
            "skills": [
                {
                    "name": row["skill"],
                    "level": row["level"],
                    "questionCount": row["questions"],
                    "questionPooling": shuffle,
                    "questionType": row["type"],
                    "correctGrade": row["right"],
                    "incorrectGrade": row["wrong"],
                }
                for row in rows
            ],
        }

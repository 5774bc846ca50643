from datetime import date, datetime, time
from typing import Any
from uuid import uuid4

from django import forms
from django.utils import timezone

from assessments.cohorts.listing import FILTERS, Listing
from assessments.cohorts.models import Act, Sponsorship
from assessments.cohorts.progress import VERDICTS, CohortProgress, Sight
from assessments.entitlements.models import MAX_ATTEMPTS, MAX_EXTRA_MINUTES
from assessments.notices.models import MAX_BODY, Message


class LastDayField(forms.DateField):
    """A day that is not over. It is read as that day's end, as in a roster."""

    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")

    def clean(self, value: Any) -> datetime:
        day: date = super().clean(value)
        if not timezone.localdate() <= day < date(9000, 1, 1):
            raise forms.ValidationError("Choose today or a later day, before the year 9000.")
        return timezone.make_aware(datetime.combine(day, time.max))


class FilterForm(forms.Form):
    stage = forms.ChoiceField(required=False)
    test = forms.ChoiceField(required=False)
    q = forms.CharField(label="Name or address", required=False, max_length=254)

    def __init__(self, data: Any, progress: CohortProgress) -> None:
        super().__init__(data)
        self.progress, self.tests = progress, {str(test.pk): test for test in progress.tests}
        hidden = VERDICTS if progress.sight == Sight.NO_MARKS else ()
        stages = [(name, label) for name, (label, _) in FILTERS.items() if name not in hidden]
        self.fields["stage"] = forms.ChoiceField(choices=[("", "Any"), *stages], required=False)
        self.fields["test"] = forms.ChoiceField(choices=[("", "All"), *self.tests.items()], required=False)

    def listing(self) -> Listing | None:
        """None if the filter is wrong: it must never be taken to mean everyone."""
        if not self.is_valid():
            return None
        chosen = self.cleaned_data
        return Listing(self.progress, self.tests.get(chosen["test"]), chosen["stage"], chosen["q"])


class ActForm(forms.Form):
    intro = ""
    key = forms.UUIDField(initial=uuid4, widget=forms.HiddenInput)

    def act(self, **fields: Any) -> Act:
        """It is not saved."""
        return Act(**self.cleaned_data, **fields)


class ExtendForm(ActForm):
    intro = (
        "Access that would end sooner, or has ended, then lasts to the end of this day. None is shortened."
    )
    until = LastDayField(label="Last day")
    notify = forms.BooleanField(label="Mail them the new date", required=False)


class MinutesForm(ActForm):
    intro = "It is added to the extra time that each has, for attempts that have not begun."
    amount = forms.IntegerField(label="Minutes to add", min_value=1, max_value=MAX_EXTRA_MINUTES)


class AttemptsForm(ActForm):
    intro = "Someone who has a plan gets them at each of its tests."
    amount = forms.IntegerField(label="Attempts to add", min_value=1, max_value=MAX_ATTEMPTS)


class RevokeForm(ActForm):
    intro = (
        "Attempts that have not begun are cancelled, those in progress are held, and results stand. "
        "Someone who has a plan loses all of it."
    )
    reason = forms.CharField(max_length=1000, widget=forms.Textarea({"rows": 3}))


class WriteForm(ActForm):
    intro = "Each person gets one mail. We add a greeting, and their link to sign up or to see their tests."
    subject = forms.CharField(max_length=200)
    body = forms.CharField(label="Message", max_length=MAX_BODY, widget=forms.Textarea({"rows": 8}))

    def act(self, **fields: Any) -> Act:
        subject = " ".join(self.cleaned_data["subject"].split())
        body = "\n".join(self.cleaned_data["body"].splitlines())
        message = Message(subject=subject, body=body, created_by=fields["created_by"])
        return Act(key=self.cleaned_data["key"], message=message, **fields)


ACT_FORMS: dict[str, type[ActForm]] = {
    Act.Kind.WRITE: WriteForm,
    Act.Kind.EXTEND: ExtendForm,
    Act.Kind.MINUTES: MinutesForm,
    Act.Kind.ATTEMPTS: AttemptsForm,
    Act.Kind.REVOKE: RevokeForm,
}


class SponsorForm(forms.ModelForm[Sponsorship]):
    ends_at = LastDayField(label="Last day")

    class Meta:
        model = Sponsorship
        fields = ["email", "name", "ends_at"]

from typing import Any

from django import forms
from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from assessments.attempts.acts.access import recheck_student

from .models import User
from .signup import NameForm
from .zones import zone_names

AUTOMATIC = ("", _("The same as my browser"))


class ProfileForm(forms.ModelForm[User]):
    first_name = NameForm.base_fields["first_name"]
    last_name = NameForm.base_fields["last_name"]
    language = forms.ChoiceField(
        label=_("Language"), required=False, choices=[AUTOMATIC, *settings.LANGUAGES]
    )
    time_zone = forms.ChoiceField(
        label=_("Time zone"),
        required=False,
        choices=lambda: [AUTOMATIC, *((name, name.replace("_", " ")) for name in sorted(zone_names()))],
    )

    class Meta:
        model = User
        fields = ["first_name", "last_name", "language", "time_zone"]

    @transaction.atomic
    def save(self, commit: bool = True) -> Any:
        self.instance.save(update_fields=self.Meta.fields)
        recheck_student(self.instance)
        return self.instance

from typing import Any

from django.core.validators import MaxLengthValidator
from django.db import models
from django.utils.safestring import SafeString
from django.utils.text import Truncator

from ..html import first_paragraph, sanitise

LONGEST_DESCRIPTION = 10_000
LONGEST_SUMMARY = 160


class Visibility(models.TextChoices):
    PUBLIC = "public", "Everyone, without signing in"
    SIGNED_IN = "signed_in", "Everyone who is signed in"
    ENTITLED = "entitled", "Only those who were given access"


class VisibilityField(models.CharField):
    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        """A post that does not say who sees it leaves that as it is."""
        return super().formfield(*args, **kwargs | {"required": False})


def visibility_field(default: Visibility) -> VisibilityField:
    return VisibilityField(
        "who sees it", max_length=10, choices=Visibility, default=default, db_default=default
    )


class Described(models.Model):
    """Something that the catalog lists, in the operator's own words."""

    description = models.TextField(
        blank=True,
        db_default="",
        default="",
        validators=[MaxLengthValidator(LONGEST_DESCRIPTION)],
        help_text="Plain text or simple HTML. The catalog and a shared link show its first paragraph.",
    )

    class Meta:
        abstract = True

    @property
    def description_html(self) -> SafeString:
        return sanitise(self.description)

    @property
    def summary(self) -> str:
        return Truncator(first_paragraph(self.description)).chars(LONGEST_SUMMARY)

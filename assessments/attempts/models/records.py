from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from assessments.catalog.models import Offering

from .attempt import Attempt


class Entry(models.Model):
    """One line of an attempt's timeline. It can hold marks, so it is for staff only."""

    attempt = models.ForeignKey(Attempt, models.CASCADE, related_name="timeline")
    at = models.DateTimeField(default=timezone.now)
    text = models.TextField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    has_marks = models.BooleanField(default=False, db_default=False, help_text="Reviewers do not see it.")

    class Meta:
        ordering = ["pk"]
        verbose_name_plural = "entries"

    def __str__(self) -> str:
        return self.text


class Appeal(models.Model):
    class Kind(models.TextChoices):
        CONTEST = "contest", _("Appeal against the decision")
        FAULT = "fault", _("Technical fault")

    attempt = models.ForeignKey(Attempt, models.CASCADE, related_name="appeals")
    kind = models.CharField(max_length=10, choices=Kind)
    text = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)
    answer = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["attempt"], condition=models.Q(answered_at=None), name="one_open_appeal"
            )
        ]

    def __str__(self) -> str:
        return self.get_kind_display()


class Reminder(models.Model):
    """The one mail before a fixed window opens: asked for, or sent already."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="reminders")
    offering = models.ForeignKey(Offering, models.CASCADE, related_name="reminders")
    sent_for = models.DateTimeField(null=True, help_text="The opening that it announced.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "offering"], name="one_reminder")]

    def __str__(self) -> str:
        return f"{self.user}: {self.offering}"

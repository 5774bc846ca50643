from datetime import date
from enum import StrEnum
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from assessments.attempts.models import Attempt
from assessments.attempts.rules.visibility import is_withdrawn, visible_result
from assessments.attempts.work import ANNOUNCE

LONGEST_NAME = 301


class Revocation(models.TextChoices):
    VOIDED = "voided", "The attempt was voided"
    WITHDRAWN = "withdrawn", "The result was withdrawn"
    FAILED = "failed", "The result is no longer a pass"
    ADMIN = "admin", "An admin revoked it"


class CertificateStatus(StrEnum):
    VALID = "valid"
    EXPIRED = "expired"
    REVOKED = "revoked"


class CertificateQuerySet(models.QuerySet["Certificate"]):
    def loaded(self) -> "CertificateQuerySet":
        return self.select_related("attempt__result", "attempt__offering", "attempt__user")

    def listed(self) -> "CertificateQuerySet":
        return self.loaded().filter(is_listed=True)


class Certificate(models.Model):
    """What was certified, as it was on the day. Editing the test or the account changes none of it."""

    attempt = models.OneToOneField(Attempt, models.CASCADE, related_name="certificate")
    name = models.CharField(max_length=LONGEST_NAME, blank=True)
    title = models.CharField(max_length=200)
    percentage = models.DecimalField(max_digits=17, decimal_places=2, null=True)
    earned_on = models.DateField("date", help_text="The day on which the test ended, where the student was.")
    was_proctored = models.BooleanField("proctored")
    signatory = models.CharField(max_length=100, blank=True)
    signatory_role = models.CharField(max_length=100, blank=True)
    valid_until = models.DateField(null=True, help_text="Its last day.")
    remind_on = models.DateField(null=True, help_text="Set until the reminder to renew has been dealt with.")

    revocation = models.CharField(max_length=10, choices=Revocation, blank=True)
    requested_name = models.CharField(max_length=LONGEST_NAME, blank=True, help_text="Awaits an admin.")
    request_reason = models.TextField(blank=True)
    is_printable = models.BooleanField("printable", default=True, help_text="When it was last tried.")
    is_listed = models.BooleanField(
        default=True,
        help_text="False for a result from before certificates were stored, whose student was not offered "
        "one at the upgrade. Its address may have been shared, so its public page stays.",
    )

    objects = CertificateQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [
            models.Index(
                fields=["remind_on"], condition=models.Q(remind_on__isnull=False), name="renewals_to_remind"
            ),
            models.Index(fields=["id"], condition=~models.Q(requested_name=""), name="names_to_correct"),
            models.Index(fields=["id"], condition=models.Q(is_printable=False), name="unprintable"),
        ]

    def __str__(self) -> str:
        return f"{self.name or self.attempt.user}: {self.title}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        super().save(*args, **kwargs)
        ANNOUNCE.owe(self.attempt.uuid)

    def get_absolute_url(self) -> str:
        """Its public page."""
        return reverse("verify_certificate", args=[self.attempt.certificate_code])

    @property
    def public_url(self) -> str:
        return settings.BASE_URL + self.get_absolute_url()

    @property
    def lapse(self) -> str:
        """Why it is revoked at this moment, if it is. The worker soon stores the same in `revocation`."""
        attempt = self.attempt
        if self.revocation == Revocation.ADMIN:
            return Revocation.ADMIN
        if attempt.is_voided:
            return Revocation.VOIDED
        if is_withdrawn(attempt):
            return Revocation.WITHDRAWN
        if (result := visible_result(attempt)) is None:
            return self.revocation  # Marks that are not released yet, as after a reopening, change nothing.
        if result.passed is None:  # Losing its pass mark is neither a fail nor a pass.
            return Revocation.FAILED if self.revocation == Revocation.FAILED or not self.is_listed else ""
        return "" if result.passed else Revocation.FAILED

    @property
    def awaits_marks(self) -> bool:
        """Its test was reopened. It stands, but its score is not shown until the new one is released."""
        return self.attempt.reopened_at is not None and self.attempt.released_at is None and not self.lapse

    @property
    def has_expired(self) -> bool:
        return self.valid_until is not None and self.valid_until < today()

    @property
    def is_valid(self) -> bool:
        return not self.lapse and not self.has_expired

    @property
    def status(self) -> CertificateStatus:
        if self.lapse:
            return CertificateStatus.REVOKED
        return CertificateStatus.EXPIRED if self.has_expired else CertificateStatus.VALID


class Change(models.Model):
    """One line of a certificate's history."""

    certificate = models.ForeignKey(Certificate, models.CASCADE, related_name="changes")
    at = models.DateTimeField(default=timezone.now)
    text = models.TextField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.text


def today() -> date:
    """In the site's own zone, so that every reader is told the same."""
    return timezone.localdate(timezone=timezone.get_default_timezone())

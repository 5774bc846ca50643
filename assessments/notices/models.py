from typing import ClassVar

from django.conf import settings
from django.db import models
from django.utils import timezone

from assessments.entitlements.models import Entitlement

MAX_BODY = 10_000


class Message(models.Model):
    """What staff wrote to many people."""

    subject = models.CharField(max_length=200)
    body = models.TextField(max_length=MAX_BODY)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions: ClassVar[list[str]] = []

    def __str__(self) -> str:
        return self.subject


class Delivery(models.Model):
    """A message that was handed to the outbox for one person. They may have no account, but have access."""

    message = models.ForeignKey(Message, models.CASCADE, related_name="deliveries")
    entitlement = models.ForeignKey(Entitlement, models.CASCADE, related_name="deliveries")
    email = models.EmailField()
    queued_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions: ClassVar[list[str]] = []
        constraints = [models.UniqueConstraint(fields=["message", "entitlement"], name="one_delivery")]

    def __str__(self) -> str:
        return self.email


class LapseCheck(models.Model):
    """The end of access that was looked at, and reminded of if that could help."""

    entitlement = models.OneToOneField(Entitlement, models.CASCADE, related_name="lapse_check")
    ends_at = models.DateTimeField()

    class Meta:
        default_permissions: ClassVar[list[str]] = []

    def __str__(self) -> str:
        return str(self.entitlement)

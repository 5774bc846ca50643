import base64
import secrets
from uuid import uuid4

from django.db import models
from django.db.models import Q
from django.utils import timezone


class Kind(models.TextChoices):
    RESULT = "result"
    CERTIFICATE = "certificate"
    ENTITLEMENT = "entitlement"


class Change(models.Model):
    """That something changed. What it changed to is not stored, so nothing withdrawn or erased lingers."""

    uuid = models.UUIDField(default=uuid4)
    kind = models.CharField(max_length=12, choices=Kind)
    subject = models.CharField(max_length=36, help_text="Its id in the API.")
    verb = models.CharField(max_length=10)
    digest = models.CharField(max_length=16, blank=True, help_text="Of what was told. Empty once it is gone.")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["subject"], name="changes_of_a_subject"),
            models.Index(fields=["kind", "id"], name="changes_of_a_kind"),
        ]

    def __str__(self) -> str:
        return f"{self.type} {self.subject}"

    @property
    def type(self) -> str:
        return f"{self.kind}.{self.verb}"

    @property
    def cursor(self) -> str:
        """The random part tells it from a change that took its number after a backup was restored."""
        return f"{self.pk}-{self.uuid.hex[:8]}"


def new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


class Endpoint(models.Model):
    name = models.CharField(max_length=100, help_text="Whose it is, such as the HR system.")
    url = models.CharField("address", max_length=500)
    hears_results = models.BooleanField(
        "send results and certificates", default=True, help_text="Entitlements are always sent."
    )
    is_active = models.BooleanField(
        "active", default=True, help_text="While it is off, nothing is kept for it."
    )
    secret = models.CharField(max_length=60, default=new_secret, editable=False)
    old_secret = models.CharField(max_length=60, blank=True, editable=False)
    old_secret_until = models.DateTimeField(null=True, editable=False)
    failures = models.PositiveIntegerField("failures in a row", default=0, editable=False)
    rests_until = models.DateTimeField(null=True, editable=False)

    class Meta:
        verbose_name = "webhook endpoint"
        default_permissions = ()  # Only a superuser has any.

    def __str__(self) -> str:
        return self.name

    @property
    def secrets(self) -> list[str]:
        overlaps = self.old_secret_until is not None and timezone.now() < self.old_secret_until
        return [self.secret, self.old_secret] if overlaps else [self.secret]

    def hears(self, change: Change) -> bool:
        return self.hears_results or change.kind == Kind.ENTITLEMENT


class Delivery(models.Model):
    """One change on its way to one endpoint, and how the last try went."""

    class State(models.TextChoices):
        WAITING = "waiting"
        DELIVERED = "delivered"
        FAILED = "failed", "Given up"

    endpoint = models.ForeignKey(Endpoint, models.CASCADE, related_name="deliveries")
    change = models.ForeignKey(Change, models.CASCADE, related_name="deliveries")
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    owed_at = models.DateTimeField("owed since", default=timezone.now, db_index=True)
    due_at = models.DateTimeField("next try", null=True, default=timezone.now)
    tries = models.PositiveSmallIntegerField(default=0)
    tried_at = models.DateTimeField("last try", null=True)
    answer = models.CharField(max_length=200, blank=True)

    class Meta:
        verbose_name, verbose_name_plural = "webhook delivery", "webhook deliveries"
        default_permissions = ()
        indexes = [
            models.Index(fields=["endpoint", "due_at"], condition=Q(state="waiting"), name="deliveries_due"),
            models.Index(fields=["id"], condition=Q(state="failed"), name="deliveries_given_up"),
        ]

    def __str__(self) -> str:
        return f"{self.change.type} to {self.endpoint}"

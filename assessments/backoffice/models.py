import hashlib
import secrets
from datetime import timedelta
from typing import Self

from django.conf import settings
from django.db import models
from django.utils import timezone

from assessments.attempts.models import Attempt


class Review(Attempt):
    """Attempts as reviewers see them."""

    class Meta:
        proxy = True
        verbose_name_plural = "review queue"
        default_permissions = ["view"]


class ApiToken(models.Model):
    name = models.CharField(max_length=100, help_text="Who uses it, such as the shop.")
    reads_results = models.BooleanField("may read released results", default=True)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    last_used_at = models.DateTimeField(null=True, editable=False)
    revoked_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        verbose_name = "API token"

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def digest_of(secret: str) -> str:
        """The secret is 256 random bits, so a slow hash would add nothing."""
        return hashlib.sha256(secret.encode(errors="replace")).hexdigest()

    def generate(self) -> str:
        """Returns the secret, which is stored nowhere."""
        secret = f"portal_{secrets.token_urlsafe(32)}"
        self.digest = self.digest_of(secret)
        return secret


class RosterImport(models.Model):
    class State(models.TextChoices):
        CHECKING = "checking", "Being checked"
        PREVIEWED = "previewed", "Waiting for you to confirm"
        IMPORTING = "importing", "Being imported"
        DONE = "done", "Imported"
        REFUSED = "refused", "Not imported"

    name = models.CharField("file", max_length=255)
    date_order = models.CharField(max_length=3, blank=True)
    notify = models.BooleanField("mail people", default=False)
    state = models.CharField(max_length=10, choices=State, default=State.CHECKING)
    problem = models.TextField(blank=True)
    choices = models.JSONField(default=dict, help_text="What was chosen beside the file and its preview.")
    revision = models.PositiveIntegerField(default=0, help_text="Counts its previews.")
    shown = models.CharField(max_length=64, blank=True, help_text="The digest of the latest preview.")
    counts = models.JSONField(default=dict)
    notices = models.JSONField(default=dict)
    size = models.PositiveIntegerField(default=0)
    has_files = models.BooleanField(default=True, help_text="They hold personal data, and go after a day.")
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name = "roster"

    def __str__(self) -> str:
        return self.name

    @property
    def is_running(self) -> bool:
        return self.state in (self.State.CHECKING, self.State.IMPORTING)


class Erasure(models.Model):
    """A student's request to be forgotten. Once it is done, only its dates remain."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="erasure")
    requested_at = models.DateTimeField(default=timezone.now)
    confirmed_at = models.DateTimeField(null=True)
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    done_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Erasure of {self.user or 'a former student'}"


class Repair(models.Model):
    """What staff did for a person, or for an address that had no account."""

    class Kind(models.TextChoices):
        ORDER = "order", "Order moved"
        EXTENSION = "extension", "Access extended"
        INVITATION = "invitation", "Access mailed again"
        NAME = "name", "Name corrected"
        PASSWORD = "password", "Password link sent"
        VENDORS = "vendors", "Vendors asked again"
        ADDRESS = "address", "Change of address"
        MERGE = "merge", "Accounts merged"

    person = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="repairs")
    email = models.EmailField("address", db_index=True)
    kind = models.CharField(max_length=10, choices=Kind)
    text = models.TextField("details", blank=True)
    reason = models.TextField(blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    at = models.DateTimeField("when", default=timezone.now)

    class Meta:
        default_permissions = ["view"]
        permissions = [
            ("repair_access", "Can move, extend and mail one person's access"),
            ("repair_accounts", "Can make small repairs to students' accounts"),
            ("change_addresses", "Can change students' addresses, and so take their accounts over"),
            ("merge_accounts", "Can merge students' accounts, and so take their results over"),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.email}"


class AddressChanges(models.QuerySet["AddressChange"]):
    def open(self) -> Self:
        return self.filter(created_at__gt=timezone.now() - AddressChange.LIFE)


class AddressChange(models.Model):
    """A new address that staff proposed, and whose link has yet to be followed."""

    LIFE = timedelta(days=3)

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="address_change")
    old_email = models.EmailField()
    email = models.EmailField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    objects = AddressChanges.as_manager()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.old_email} to {self.email}"

from collections.abc import Collection
from datetime import datetime
from typing import Any, ClassVar

from allauth.account.models import EmailAddress
from django.conf import settings
from django.contrib.auth.models import AbstractBaseUser, BaseUserManager, PermissionsMixin
from django.db import models, transaction
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from integrations.database import prepared
from integrations.outbox import mail


@prepared
def _proofs(user_id: int, email: str) -> models.QuerySet[EmailAddress, tuple[int]]:
    return EmailAddress.objects.filter(user=user_id, email=email, verified=True).values_list("pk")


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").strip().lower())

    @transaction.atomic
    def create_user(
        self, email: str, password: str | None = None, *, verified: bool = False, **fields: Any
    ) -> "User":
        user = self.model(email=email, **fields)
        user.set_password(password)
        user.save()
        EmailAddress.objects.create(user=user, email=user.email, primary=True, verified=verified)
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
        """Whoever has a shell on the server vouches for the address."""
        return self.create_user(email, password, verified=True, is_staff=True, is_superuser=True, **fields)

    def verified(self) -> models.QuerySet["User"]:
        """Those whose present address is verified. Only they get entitlements and results."""
        proof = EmailAddress.objects.filter(user=models.OuterRef("pk"), email=models.OuterRef("email"))
        return self.filter(models.Exists(proof.filter(verified=True)))

    def unproven(self) -> models.QuerySet["User"]:
        """Sign-ups that never verified an address, and so hold nothing."""
        return self.filter(last_login=None, is_staff=False).exclude(emailaddress__verified=True)

    def ever_held(self, emails: Collection[str]) -> set[str]:
        """Those of these addresses that an account has, or had."""
        present, former = self.filter(email__in=emails), FormerAddress.objects.filter(email__in=emails)
        return {*present.values_list("email", flat=True), *former.values_list("email", flat=True)}

    def owner_of(self, email: str, at: datetime) -> "User | None":
        """Whose doing it was, if something was done under this address at that time."""
        former = FormerAddress.objects.filter(email=email, until__gte=at).order_by("until").first()
        return former.user if former else self.verified().filter(email=email).first()


class User(AbstractBaseUser, PermissionsMixin):
    email = models.EmailField(_("email address"), unique=True)
    first_name = models.CharField(_("first name"), max_length=150, blank=True)
    last_name = models.CharField(_("last name"), max_length=150, blank=True)
    is_active = models.BooleanField("active", default=True)
    is_staff = models.BooleanField("staff", default=False, help_text="May open the admin.")
    date_joined = models.DateTimeField(default=timezone.now)
    language = models.CharField(_("language"), max_length=10, blank=True, choices=settings.LANGUAGES)
    time_zone = models.CharField(_("time zone"), max_length=64, blank=True)
    browser_language = models.CharField(max_length=10, blank=True, editable=False)
    browser_time_zone = models.CharField(max_length=64, blank=True, editable=False)
    details = models.JSONField(default=dict, blank=True, help_text="Answers to Mettl's registration fields.")

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        constraints = [models.UniqueConstraint(Lower("email"), name="one_account_for_an_address")]

    def __str__(self) -> str:
        return self.email

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.email = self.email.strip().lower()
        super().save(*args, **kwargs)

    def get_full_name(self) -> str:
        return f"{self.first_name} {self.last_name}".strip()

    def get_short_name(self) -> str:
        return self.first_name or self.email

    @property
    def is_verified(self) -> bool:
        return bool(_proofs(self.pk, self.email))

    def send_mail(self, template: str, **context: Any) -> None:
        """Queue a mail in this person's language and time zone, unless their account is deactivated."""
        if not self.is_active:
            return
        mail.queue_template(
            self.email,
            template,
            {"name": self.first_name, **context},
            language=self.language or self.browser_language,
            zone=self.time_zone or self.browser_time_zone,
        )


class FormerAddress(models.Model):
    """An address that someone gave up. What was sat under it until then stays theirs."""

    user = models.ForeignKey(User, models.CASCADE, related_name="former_addresses")
    email = models.EmailField(db_index=True)
    until = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.email


class Try(models.Model):
    """One request that counts against a rate limit."""

    counter = models.CharField(max_length=64, help_text="A keyed hash of the limit, and of whom it limits.")
    expires_at = models.DateTimeField()

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["counter", "expires_at"], name="tries_by_counter")]

    def __str__(self) -> str:
        return self.counter

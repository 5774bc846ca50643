from datetime import datetime
from enum import StrEnum
from typing import Any

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models, transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from simple_history.models import HistoricalRecords

from assessments.catalog.models import Offering, Visibility
from assessments.catalog.models.listed import Described, visibility_field

from .work import announce

MAX_ATTEMPTS = 1000
MAX_EXTRA_MINUTES = 1440


class Validity(StrEnum):
    """An entitlement's status."""

    UPCOMING = "upcoming"
    ACTIVE = "active"
    EXPIRED = "expired"
    REVOKED = "revoked"


class Plan(Described):
    """A named set of tests."""

    title = models.CharField(max_length=200)
    slug = models.SlugField(unique=True, max_length=80)
    offerings = models.ManyToManyField(Offering, related_name="plans", verbose_name="tests")
    visibility = visibility_field(Visibility.ENTITLED)

    history = HistoricalRecords(m2m_fields=[offerings])

    class Meta:
        ordering = ["title"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("plan", args=[self.slug])


def included_in(target: Offering | Plan) -> dict[str, int]:
    """What it gives today: by each test's id, the attempts that are paid for."""
    tests = target.offerings.all() if isinstance(target, Plan) else [target]
    return {str(test.pk): test.attempts_allowed if test.is_paid else 0 for test in tests}


class Targeted(models.Model):
    """For one test or one plan."""

    offering = models.ForeignKey(Offering, models.PROTECT, null=True, blank=True, verbose_name="test")
    plan = models.ForeignKey(Plan, models.PROTECT, null=True, blank=True)
    attempts = models.PositiveSmallIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_ATTEMPTS)],
        help_text="For each test. Empty means the test's own number.",
    )
    cohort = models.CharField(max_length=100, blank=True, db_index=True)

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=Q(offering=None, plan__isnull=False) | Q(offering__isnull=False, plan=None),
                name="%(class)s_has_one_target",
                violation_error_message="Choose a test or a plan, and not both.",
            )
        ]

    @property
    def target(self) -> Offering | Plan:
        target = self.offering or self.plan
        assert target is not None
        return target


class EntitlementQuerySet(models.QuerySet["Entitlement"]):
    """However entitlements are written, other programs hear of it. `bulk_update` goes through `update`."""

    def bulk_create(self, *args: Any, **kwargs: Any) -> list[Any]:
        created = super().bulk_create(*args, **kwargs)
        announce([entitlement.pk for entitlement in created])
        return created

    @transaction.atomic(savepoint=False)
    def update(self, **kwargs: Any) -> int:
        announce(list(self.values_list("pk", flat=True)))
        return super().update(**kwargs)

    @transaction.atomic(savepoint=False)
    def delete(self) -> tuple[int, dict[str, int]]:
        announce(list(self.values_list("pk", flat=True)))
        return super().delete()


class Entitlement(Targeted):
    email = models.EmailField(
        help_text="It needs no account yet: this attaches once the address is verified."
    )
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, editable=False, related_name="entitlements"
    )
    reference = models.CharField(
        max_length=100, blank=True, db_index=True, help_text="Such as an order. A new one is a new purchase."
    )
    first_name = models.CharField(max_length=150, blank=True)
    last_name = models.CharField(max_length=150, blank=True)
    valid_from = models.DateTimeField(null=True, blank=True)
    valid_until = models.DateTimeField(null=True, blank=True)
    extra_minutes = models.PositiveSmallIntegerField(
        default=0, validators=[MaxValueValidator(MAX_EXTRA_MINUTES)]
    )
    note = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    revoked_at = models.DateTimeField(null=True, editable=False)
    revoke_reason = models.TextField(blank=True, editable=False)
    #: `included_in` its target when it was granted. An edit of the test or plan can only add to that.
    included = models.JSONField(default=dict, blank=True, editable=False)
    #: The terms as its order last sent them, whatever staff have given since.
    sent_terms = models.JSONField(default=dict, blank=True, editable=False)

    objects = EntitlementQuerySet.as_manager()
    history = HistoricalRecords(no_db_index=["cohort", "reference"])

    class Meta:
        constraints = [
            *Targeted.Meta.constraints,
            *(
                models.UniqueConstraint(
                    fields=["email", target, "reference"],
                    name=f"one_entitlement_to_{target}",
                    violation_error_message="This address has that already. Give a new reference.",
                )
                for target in ("offering", "plan")
            ),
            models.CheckConstraint(
                condition=Q(valid_from=None)
                | Q(valid_until=None)
                | Q(valid_from__lt=models.F("valid_until")),
                name="entitlement_ends_after_it_begins",
                violation_error_message="The end must come after the start.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.email}: {self.target}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self._state.adding and not self.included:
            self.included = included_in(self.target)
        super().save(*args, **kwargs)
        announce([self.pk])

    def attempts_bought(self, offering: Offering) -> int:
        return self.attempts or self.included.get(str(offering.pk), 0)

    def is_valid(self, at: datetime) -> bool:
        ends = [end for end in (self.valid_until, self.revoked_at) if end]
        return (self.valid_from is None or self.valid_from <= at) and all(at < end for end in ends)

    @property
    def status(self) -> Validity:
        now = timezone.now()
        if self.revoked_at:
            return Validity.REVOKED
        if self.is_valid(now):
            return Validity.ACTIVE
        return Validity.UPCOMING if self.valid_from and now < self.valid_from else Validity.EXPIRED

    @property
    def has_ended(self) -> bool:
        return self.status in (Validity.EXPIRED, Validity.REVOKED)


class Move(models.Model):
    """An entitlement went to the wrong address. It stays there, revoked, and another stands in for it."""

    REASON = "Moved to another address."

    #: Empty once that address's owner is erased. The shop may still know the order by no other address.
    origin = models.OneToOneField(Entitlement, models.SET_NULL, null=True, related_name="move")
    #: Where it is now, however often it was moved.
    destination = models.ForeignKey(Entitlement, models.CASCADE, related_name="arrivals")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.origin.email if self.origin else 'An erased address'} to {self.destination}"


class Refund(models.Model):
    """An order that was refunded, perhaps for one person or one test. It may not have been granted yet."""

    reference = models.CharField(max_length=100)
    email = models.CharField("only for", max_length=254, blank=True, db_index=True)
    test = models.CharField("only of", max_length=254, blank=True)
    reason = models.TextField(blank=True)
    received_at = models.DateTimeField("received", default=timezone.now)
    is_early = models.BooleanField("awaits its order", default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["reference", "email", "test"], name="one_refund")]

    def __str__(self) -> str:
        return self.reference


class VoucherBatch(Targeted):
    name = models.CharField(max_length=100)
    max_uses = models.PositiveIntegerField("uses of each code", default=1, validators=[MinValueValidator(1)])
    expires_at = models.DateTimeField("expiry", null=True, blank=True, help_text="No redeeming after this.")
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    history = HistoricalRecords()

    class Meta(Targeted.Meta):
        verbose_name_plural = "voucher batches"

    def __str__(self) -> str:
        return self.name


class Voucher(models.Model):
    batch = models.ForeignKey(VoucherBatch, models.CASCADE, related_name="vouchers")
    code = models.CharField(max_length=20, unique=True)
    uses_left = models.PositiveIntegerField()  # Its check constraint is what holds the limit.
    cancelled_at = models.DateTimeField(null=True, editable=False)

    def __str__(self) -> str:
        return "-".join(self.code[start : start + 4] for start in range(0, len(self.code), 4))

    def get_absolute_url(self) -> str:
        """The page that redeems it, with the code filled in."""
        return reverse("redeem", query={"code": str(self)})

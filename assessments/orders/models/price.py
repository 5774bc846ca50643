from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from simple_history.models import HistoricalRecords

from assessments.catalog.models import Offering
from assessments.entitlements.models import Plan
from assessments.entitlements.targets import Target
from integrations.payments import Money

MAX_ACCESS_DAYS = 3650
ONE_TARGET = Q(offering=None, plan__isnull=False) | Q(offering__isnull=False, plan=None)


class Price(models.Model):
    """What a test or a plan costs today. Amounts are in minor units."""

    offering = models.OneToOneField(Offering, models.CASCADE, null=True, blank=True, verbose_name="test")
    plan = models.OneToOneField(Plan, models.CASCADE, null=True, blank=True)
    amount = models.PositiveBigIntegerField()
    currency = models.CharField(max_length=3)
    access_days = models.PositiveSmallIntegerField(
        "days of access",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_ACCESS_DAYS)],
        help_text="From the payment, or from when the test can first be taken. Empty means no end.",
    )
    retake_amount = models.PositiveBigIntegerField("one more attempt", null=True, blank=True)
    is_on_sale = models.BooleanField("on sale", default=True)

    history = HistoricalRecords()

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=ONE_TARGET,
                name="price_has_one_target",
                violation_error_message="Choose a test or a plan, and not both.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.target}: {self.money}"

    @property
    def target(self) -> Target:
        target = self.offering or self.plan
        assert target is not None
        return target

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)

    @property
    def retake_money(self) -> Money | None:
        return Money(self.retake_amount, self.currency) if self.retake_amount else None

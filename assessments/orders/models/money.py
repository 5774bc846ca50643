"""What became of an order's money. Amounts are in minor units."""

import uuid

from django.conf import settings
from django.db import models
from django.utils import timezone

from integrations.payments import Dispute, Money

from .order import Order


class Payment(models.Model):
    """Money that was received."""

    order = models.ForeignKey(Order, models.CASCADE, related_name="payments")
    #: The provider's id, or the bank's reference.
    reference = models.CharField(max_length=255, db_index=True)
    amount = models.PositiveBigIntegerField()
    currency = models.CharField(max_length=3)
    received_at = models.DateTimeField(default=timezone.now)
    dispute = models.CharField(max_length=10, default=Dispute.NONE.value)
    #: How much of it the order's entries count as returned.
    returned = models.PositiveBigIntegerField(default=0)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["order", "reference"], name="one_payment")]

    def __str__(self) -> str:
        return f"{self.money} ({self.reference})"

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)

    @property
    def kept(self) -> Money:
        return Money(self.amount - self.returned, self.currency)

    @property
    def returned_money(self) -> Money:
        return Money(self.returned, self.currency)

    @property
    def is_lost(self) -> bool:
        return self.dispute == Dispute.LOST

    @property
    def refundable(self) -> Money:
        spoken_for = sum(one.amount for one in self.repayments.all() if one.state != Repayment.State.FAILED)
        return Money(0 if self.is_lost else max(0, self.amount - spoken_for), self.currency)


class Repayment(models.Model):
    """A refund of a payment, asked for here or made at the provider."""

    class State(models.TextChoices):
        ASKED = "asked", "Being sent to the provider"
        PENDING = "pending", "On its way"
        DONE = "done", "Done"
        FAILED = "failed", "Failed"

    payment = models.ForeignKey(Payment, models.CASCADE, related_name="repayments")
    #: The provider makes one refund for a key, and tells us the key again.
    key = models.UUIDField(default=uuid.uuid4, unique=True)
    reference = models.CharField(max_length=255, blank=True)
    amount = models.PositiveBigIntegerField()
    state = models.CharField(max_length=10, choices=State, default=State.ASKED)
    is_ours = models.BooleanField("asked for here", default=False)
    problem = models.TextField(blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.money}: {self.get_state_display()}"

    @property
    def money(self) -> Money:
        return Money(self.amount, self.payment.currency)


class Entry(models.Model):
    """One line of an order's history. Those with an amount add up to the takings, and never change."""

    order = models.ForeignKey(Order, models.CASCADE, related_name="entries")
    at = models.DateTimeField(default=timezone.now, db_index=True)
    text = models.TextField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    #: In staff's own words, which may be about the buyer.
    reason = models.TextField(blank=True)
    received = models.BigIntegerField(default=0)
    #: Negative when a refund fails after all.
    returned = models.BigIntegerField(default=0)
    currency = models.CharField(max_length=3, blank=True)

    class Meta:
        ordering = ["pk"]
        verbose_name_plural = "entries"

    def __str__(self) -> str:
        return self.text

import uuid

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import get_random_string
from django.utils.translation import gettext_lazy as _

from assessments.catalog.models import Offering
from assessments.entitlements.models import Entitlement, Plan
from assessments.entitlements.targets import Target
from integrations.payments import Money

from .price import ONE_TARGET


class State(models.TextChoices):
    PREPARING = "preparing", _("Being prepared")
    OPEN = "open", _("Awaiting payment")
    PENDING = "pending", _("Payment on its way")
    #: Money came, but not the price. Staff accept it or refund it.
    HELD = "held", _("Being checked")
    PAID = "paid", _("Payment received")
    REFUNDED = "refunded", _("Refunded")
    CHARGED_BACK = "charged_back", _("Reversed by the bank")
    FAILED = "failed", _("Payment failed")
    #: Expired or cancelled. A late payment still counts.
    CLOSED = "closed", _("Not paid")


PAYABLE = (State.PREPARING, State.OPEN)


class Method(models.TextChoices):
    STRIPE = "stripe", "Stripe"
    RAZORPAY = "razorpay", "Razorpay"
    TRANSFER = "transfer", _("Bank transfer")


def new_reference() -> str:
    """It can be read out on the telephone, and is unique among all who share a provider's account."""
    return "-".join(["ORD", *(get_random_string(4, "23456789ABCDEFGHJKMNPQRSTUVWXYZ") for _ in range(3))])


class Order(models.Model):
    """One purchase. It keeps what was sold, for how much and on which terms."""

    uuid = models.UUIDField(default=uuid.uuid4, unique=True)
    reference = models.CharField(max_length=40, default=new_reference, unique=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="orders")
    #: The buyer as they were then, for the provider and the receipt.
    email = models.EmailField(blank=True, db_index=True)
    name = models.TextField(blank=True)

    offering = models.ForeignKey(Offering, models.PROTECT, null=True, verbose_name="test")
    plan = models.ForeignKey(Plan, models.PROTECT, null=True)
    title = models.CharField(max_length=200)
    amount = models.PositiveBigIntegerField()
    currency = models.CharField(max_length=3)
    is_retake = models.BooleanField("one more attempt", default=False)
    access_days = models.PositiveSmallIntegerField("days of access", null=True)
    #: As `Entitlement.included`.
    included = models.JSONField(default=dict)

    method = models.CharField(max_length=10, choices=Method)
    is_test = models.BooleanField("paid with test keys", default=False)
    return_url = models.TextField(blank=True)
    expires_at = models.DateTimeField(null=True)
    link_id = models.CharField(max_length=255, blank=True, db_index=True)
    link_url = models.TextField(blank=True)

    state = models.CharField(max_length=12, choices=State, default=State.PREPARING)
    created_at = models.DateTimeField("ordered", default=timezone.now)
    #: When something last happened. Polling slows down from here.
    changed_at = models.DateTimeField(default=timezone.now)
    #: When the provider was asked the question whose answer is stored.
    checked_at = models.DateTimeField(null=True)
    cancelled_at = models.DateTimeField(null=True)
    paid_at = models.DateTimeField("paid", null=True)
    is_accepted = models.BooleanField("accepted at another amount", default=False)
    entitlement = models.OneToOneField(Entitlement, models.SET_NULL, null=True, related_name="order")

    #: What went wrong that its payments do not show, such as a provider's refusal.
    problem = models.TextField(blank=True)
    concerns = models.JSONField(default=list)
    seen_concerns = models.JSONField(default=list)
    needs_staff = models.BooleanField(default=False)

    class Meta:
        ordering = ["-pk"]
        permissions = [("refund_order", "Can refund order")]
        constraints = [
            models.CheckConstraint(condition=ONE_TARGET, name="order_has_one_target"),
            *(
                models.UniqueConstraint(
                    fields=["user", target], condition=Q(state__in=PAYABLE), name=f"one_payable_{target}"
                )
                for target in ("offering", "plan")
            ),
        ]
        indexes = [models.Index(fields=["id"], condition=Q(needs_staff=True), name="orders_for_staff")]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("order", args=[self.uuid])

    @property
    def target(self) -> Target:
        target = self.offering or self.plan
        assert target is not None
        return target

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)

    @property
    def attempts(self) -> int | None:
        """For one test. A plan's differ from test to test."""
        return self.included[str(self.offering_id)] if self.offering_id else None

    @property
    def terms(self) -> tuple[object, ...]:
        return self.money, self.is_retake, self.access_days, self.included, self.method

    @property
    def is_returned(self) -> bool:
        return self.state in (State.REFUNDED, State.CHARGED_BACK)

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()

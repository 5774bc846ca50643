from django.db import models
from django.utils import timezone

from integrations.database import insert


class Source(models.TextChoices):
    METTL = "mettl", "Mettl"
    EXAMUNIT = "examunit", "ExamUnit"
    STRIPE = "stripe", "Stripe"
    RAZORPAY = "razorpay", "Razorpay"


class Event(models.Model):
    """One stored webhook."""

    source = models.CharField(max_length=10, choices=Source)
    kind = models.CharField(max_length=200)
    subject = models.CharField(
        max_length=254, blank=True, help_text="The address, candidate, order or payment."
    )
    identity = models.CharField(max_length=64, blank=True, help_text="Equal for repeats, where we can tell.")
    body = models.TextField()
    received_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField("next try", null=True, default=timezone.now)
    tries = models.PositiveIntegerField("failed tries", default=0)
    last_error = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["identity"], condition=~models.Q(identity=""), name="one_event_for_an_identity"
            )
        ]
        indexes = [
            models.Index(fields=["due_at"], condition=models.Q(due_at__isnull=False), name="due_events"),
            models.Index(fields=["id"], condition=models.Q(tries__gt=0), name="failed_events"),
            models.Index(fields=["subject"], name="events_by_subject"),
        ]

    def __str__(self) -> str:
        return f"{self.get_source_display()} {self.kind}"

    def store_once(self) -> None:
        """Insert it unless it is a repeat, in one statement: `bulk_create` would add BEGIN and COMMIT."""
        insert(self, unique=("identity",))

from django.db import models
from django.utils import timezone


class Lane(models.TextChoices):
    """Each lane is a Celery queue with threads of its own, so a flood in one holds up no other."""

    URGENT = "urgent"  # Someone is looking at a waiting page.
    ROUTINE = "routine"
    BULK = "bulk"
    MAIL = "mail"
    PAYMENTS = "payments"
    WEBHOOKS = "webhooks"


class Job(models.Model):
    """One piece of owed work. The row is deleted once the work is done."""

    kind = models.CharField(max_length=60)
    key = models.CharField(max_length=64, blank=True)
    group = models.CharField(max_length=64, blank=True, help_text="Jobs of one group are run together.")
    lane = models.CharField(max_length=10, choices=Lane)
    payload = models.JSONField(default=dict)
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField("next try", null=True, help_text="Empty once it was given up.")
    timed_at = models.DateTimeField(
        null=True, db_index=True, help_text="When its wait began. Empty if it waits for a fixed date."
    )
    tries = models.PositiveIntegerField("failed tries", default=0)
    failing_since = models.DateTimeField(null=True)
    last_error = models.TextField(blank=True)
    lease = models.UUIDField(null=True, db_index=True)
    leased_until = models.DateTimeField(null=True)
    owed_again = models.BooleanField(default=False, help_text="Owed anew since a worker took it.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "key"], name="one_job_for_a_key")]
        indexes = [models.Index(fields=["lane", "due_at"], name="due_jobs")]

    def __str__(self) -> str:
        return f"{self.kind} {self.key}".strip()


class SentMail(models.Model):
    """A mail that the server took. Its body is not kept, because it may hold marks or a secret link."""

    to = models.TextField(db_index=True)
    subject = models.TextField()
    queued_at = models.DateTimeField()
    sent_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.subject


class Lock(models.Model):
    """A name that one process holds at a time, with no transaction open."""

    name = models.CharField(max_length=100, primary_key=True)
    lease = models.UUIDField(null=True)
    leased_until = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name


class Pace(models.Model):
    """The rate of calls to one vendor, shared by all processes."""

    name = models.CharField(max_length=100, primary_key=True)
    next_at = models.DateTimeField(default=timezone.now)
    paused_until = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name


class Tally(models.Model):
    """A counter shared by all processes: how often something happened, and when it last did."""

    name = models.CharField(max_length=100, primary_key=True)
    count = models.PositiveBigIntegerField(default=0)
    seconds = models.FloatField(default=0)
    last_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name = "counter"

    def __str__(self) -> str:
        return self.name

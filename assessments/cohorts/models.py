from typing import ClassVar
from uuid import uuid4

from django.conf import settings
from django.db import models
from django.db.models import Count, Q
from django.urls import reverse
from django.utils import timezone

from assessments.entitlements.models import Entitlement
from assessments.notices.models import Message


class CohortManager(models.Manager["Cohort"]):
    def named(self, name: str) -> "Cohort":
        return self.get_or_create(name=name)[0]

    def catch_up(self) -> None:
        """Give each name its row. A grant does not, because it would then wait for a roster's import."""
        names = set(Entitlement.objects.exclude(cohort="").values_list("cohort", flat=True).distinct())
        new = sorted(names - set(self.values_list("name", flat=True)))
        self.bulk_create([Cohort(name=name) for name in new], ignore_conflicts=True)


class Cohort(models.Model):
    """Those whose entitlements carry exactly this name."""

    name = models.CharField(max_length=100, unique=True)

    objects = CohortManager()

    class Meta:
        default_permissions = ["view"]

    def __str__(self) -> str:
        return self.name

    @property
    def entitlements(self) -> models.QuerySet[Entitlement]:
        return Entitlement.objects.filter(cohort=self.name)


class SponsorshipQuerySet(models.QuerySet["Sponsorship"]):
    def current(self) -> "SponsorshipQuerySet":
        return self.filter(ends_at__gt=timezone.now())


class Sponsorship(models.Model):
    """Read-only sight of one cohort, for someone who is not staff."""

    cohort = models.ForeignKey(Cohort, models.PROTECT, related_name="sponsorships")
    email = models.EmailField(db_index=True, help_text="It needs no account yet.")
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, editable=False, related_name="sponsorships"
    )
    name = models.CharField(max_length=200, help_text="As members read it, such as “Dana Weiss of Acme”.")
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    ends_at = models.DateTimeField("ends")

    objects = SponsorshipQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        default_permissions = ["add"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("admin:sponsored", args=[self.cohort_id])

    @property
    def is_current(self) -> bool:
        return self.ends_at > timezone.now()


class Act(models.Model):
    """One thing that staff asked to be done to many of a cohort. The worker does it, a step at a time."""

    class Kind(models.TextChoices):
        EXTEND = "extend", "Extend access"
        MINUTES = "minutes", "Add extra time"
        ATTEMPTS = "attempts", "Add attempts"
        REVOKE = "revoke", "Revoke"
        WRITE = "write", "Write to them"
        INTRODUCE = "introduce", "Tell them of a sponsor"

    key = models.UUIDField(default=uuid4, unique=True, help_text="A form that is sent twice has the same.")
    cohort = models.ForeignKey(Cohort, models.PROTECT, related_name="acts")
    kind = models.CharField(max_length=10, choices=Kind)
    whom = models.TextField(blank=True, help_text="The filter that chose them, in words.")
    is_by_verdict = models.BooleanField(default=False, help_text="They were chosen for a pass or a fail.")
    until = models.DateTimeField(null=True)
    amount = models.PositiveSmallIntegerField(default=0)
    reason = models.TextField(blank=True)
    notify = models.BooleanField(default=False)
    message = models.ForeignKey(Message, models.PROTECT, null=True, related_name="acts")
    sponsorship = models.ForeignKey(Sponsorship, models.CASCADE, null=True, related_name="acts")
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-pk"]
        verbose_name = "message or change"
        verbose_name_plural = "messages and changes"
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.cohort}"

    def tally(self) -> dict[str, int]:
        """How many steps have each outcome."""
        counts = {outcome: Count("pk", filter=Q(outcome=outcome)) for outcome in Step.Outcome.values}
        return self.steps.aggregate(total=Count("pk"), **counts)


class Step(models.Model):
    """What an act does to one entitlement, or to its person."""

    class Outcome(models.TextChoices):
        WAITING = "waiting", "Waiting"
        DONE = "done", "Done"
        SKIPPED = "skipped", "Left alone"

    act = models.ForeignKey(Act, models.CASCADE, related_name="steps")
    entitlement = models.ForeignKey(Entitlement, models.CASCADE, related_name="+")
    change = models.TextField(help_text="As the preview showed it.")
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.WAITING)
    remark = models.TextField(blank=True)

    class Meta:
        ordering = ["pk"]
        default_permissions: ClassVar[list[str]] = []
        constraints = [models.UniqueConstraint(fields=["act", "entitlement"], name="one_step_for_each")]

    def __str__(self) -> str:
        return self.change

from collections import defaultdict
from datetime import timedelta
from decimal import Decimal
from typing import Any, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models, transaction
from django.urls import reverse
from simple_history.models import HistoricalRecords

from integrations.database import prepared

from .listed import Described, Visibility, visibility_field
from .mirrored import Schedule
from .run import Run


class Offerings(models.QuerySet["Offering"]):
    def with_runs(self) -> Self:
        runs = models.Prefetch("runs", Run.objects.select_related("schedule__assessment"))
        return self.select_related("schedule__assessment").prefetch_related(runs)

    @transaction.atomic
    def bulk_create(self, *args: Any, **kwargs: Any) -> list[Any]:
        made = super().bulk_create(*args, **kwargs)
        lacking = Offering.objects.filter(schedule__run=None)
        Run.objects.bulk_create(Run(offering=o, schedule_id=o.schedule_id) for o in lacking)
        return made


@prepared
def _runs(offering_id: int) -> models.QuerySet[Run]:
    return Run.objects.filter(offering=offering_id).select_related("schedule__assessment")


@prepared
def _runs_and_offering(slug: str) -> models.QuerySet[Run]:
    return Run.objects.filter(offering__slug=slug).select_related("offering", "schedule__assessment")


@prepared
def _offerings(ids: list[int]) -> models.QuerySet["Offering"]:
    return Offering.objects.filter(pk__in=ids)


@prepared
def _runs_of_all(ids: list[int]) -> models.QuerySet[Run]:
    return Run.objects.filter(offering__in=ids).select_related("schedule__assessment")


def offerings_with(ids: list[int]) -> list["Offering"]:
    """Those that have these ids, by title, as `with_runs` gives them."""
    offerings, runs = _offerings(ids), defaultdict(list)
    for run in _runs_of_all(ids):
        runs[run.offering_id].append(run)
    for offering in offerings:
        offering.keep_runs(runs[offering.pk])
    return offerings


def offering_at(slug: str) -> "Offering | None":
    """The one that has this slug now, as `with_runs` gives it, in a single query."""
    if not (runs := _runs_and_offering(slug)):
        return None
    runs[0].offering.keep_runs(runs)
    return runs[0].offering


class Offering(Described):
    """An assessment as published to students, who see it called a test. `schedule` is its first run's."""

    class Counting(models.TextChoices):
        BEST = "best", "The best attempt"
        LATEST = "latest", "The latest attempt"

    class Release(models.TextChoices):
        AT_ONCE = "at_once", "As soon as they are ready"
        ON_DATE = "on_date", "On a date"
        BY_HAND = "by_hand", "When an admin releases them"

    class Proctoring(models.TextChoices):
        NONE = "", "None"
        LIVE = "LIVE_PROCTORING", "Live"
        RECORDED = "RECORD_REVIEW", "Record and review"

    schedule = models.OneToOneField(Schedule, models.PROTECT, related_name="offering")
    slug = models.SlugField(unique=True, max_length=80, help_text="The test's name in addresses and rosters.")
    title = models.CharField(max_length=200, blank=True, help_text="Empty means the assessment's name.")
    is_published = models.BooleanField("published", default=True)
    visibility = visibility_field(Visibility.SIGNED_IN)
    is_paid = models.BooleanField("paid", default=False, help_text="A paid test needs an entitlement.")
    purchase_url = models.URLField("purchase link", max_length=500, blank=True)
    pass_mark = models.DecimalField(
        "pass mark (%)",
        max_digits=5,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(Decimal(0)), MaxValueValidator(Decimal(100))],
    )
    gives_certificate = models.BooleanField("certificate for a pass", default=False)
    certificate_months = models.PositiveSmallIntegerField(
        "months for which it is valid",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(1200)],
        help_text="Empty means for good.",
    )
    signatory = models.CharField(max_length=100, blank=True, help_text="Whose name stands under it.")
    signatory_role = models.CharField("signatory's role", max_length=100, blank=True)

    attempts_allowed = models.PositiveSmallIntegerField(default=1, validators=[MinValueValidator(1)])
    retake_wait_hours = models.PositiveSmallIntegerField("hours between attempts", default=0)
    counting = models.CharField("what counts", max_length=10, choices=Counting, default=Counting.BEST)
    release = models.CharField("release results", max_length=10, choices=Release, default=Release.AT_ONCE)
    release_at = models.DateTimeField("release date", null=True, blank=True)
    reviews_mettl_flags = models.BooleanField(
        "review what Mettl flags",
        default=True,
        help_text="A test that Mettl stopped, or whose credibility it rates low, waits for a reviewer.",
    )

    cutoff_hours = models.PositiveSmallIntegerField(
        "cut-off (hours)",
        default=24,
        help_text="How long before a date students can still book, move or cancel.",
    )
    no_show_costs_attempt = models.BooleanField("a missed date costs an attempt", default=False)

    proctoring = models.CharField(max_length=20, choices=Proctoring, blank=True)
    always_review = models.BooleanField("review every attempt", default=False)
    max_gap_seconds = models.PositiveIntegerField(
        "longest gap (seconds)", default=30, help_text="A stream that is lost for longer raises a flag."
    )
    second_camera = models.BooleanField(default=False)
    mail_invitations = models.BooleanField("ExamUnit mails invitations", default=False)
    allow_pen_and_paper = models.BooleanField("pen and paper", default=False)
    allow_calculator = models.BooleanField("calculator", default=False)
    allowed_textbooks = models.CharField("textbooks", max_length=500, blank=True)
    allowed_websites = models.CharField("websites", max_length=500, blank=True)
    allowed_applications = models.CharField("applications", max_length=500, blank=True)
    allowed_resources = models.CharField("other aids", max_length=500, blank=True)

    objects = Offerings.as_manager()
    history = HistoricalRecords()

    class Meta:
        ordering = ["title"]
        indexes = [models.Index(fields=["is_paid", "title", "id"], name="tests_to_suggest")]
        constraints = [
            models.CheckConstraint(
                condition=~models.Q(release="on_date", release_at=None),
                name="release_date_is_set",
                violation_error_message="Give the date on which results are released.",
            ),
            models.CheckConstraint(
                condition=~models.Q(gives_certificate=True, pass_mark=None),
                name="certificate_has_a_pass_mark",
                violation_error_message="A certificate needs a pass mark.",
            ),
        ]

    def __str__(self) -> str:
        return self.title

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        """An offering is never without its first run."""
        super().save(*args, **kwargs)
        Run.objects.get_or_create(offering=self, schedule_id=self.schedule_id)

    def get_absolute_url(self) -> str:
        return reverse("test", args=[self.slug])

    def keep_runs(self, runs: list[Run] | None = None) -> None:
        """Do for this one what `with_runs` does for many."""
        runs = runs or _runs(self.pk)
        for run in runs:
            run.offering = self
            if run.schedule_id == self.schedule_id:
                self.schedule = run.schedule
        kept: Any = self.runs.all()
        kept._result_cache, kept._prefetch_done = runs, True
        vars(self).setdefault("_prefetched_objects_cache", {})["runs"] = kept

    @property
    def needs_invitations(self) -> bool:
        """On an open schedule, anyone who knows the access key could sit it."""
        return self.is_paid or bool(self.proctoring)

    @property
    def is_exposed(self) -> bool:
        return self.needs_invitations and not self.schedule.by_invitation

    @property
    def is_offered(self) -> bool:
        return self.is_published and any(run.is_offered for run in self.all_runs)

    @property
    def all_runs(self) -> list[Run]:
        """Oldest first. It costs no query after `Offering.objects.with_runs()`."""
        kept = getattr(self, "_prefetched_objects_cache", {}).get("runs")
        if kept is not None:
            return list(kept)
        runs = _runs(self.pk)
        for run in runs:
            run.offering = self
        return runs

    @property
    def first_run(self) -> Run:
        return next(run for run in self.all_runs if run.schedule_id == self.schedule_id)

    @property
    def public_runs(self) -> list[Run]:
        return [run for run in self.all_runs if not (run.is_private or run.cancelled_at)]

    @property
    def only_run(self) -> Run | None:
        """The one that everybody sits, if there is nothing to book and no other."""
        runs = self.public_runs
        return runs[0] if len(runs) == 1 and runs[0].capacity is None else None

    @property
    def needs_booking(self) -> bool:
        """There is a choice of dates, or a limit to the places."""
        runs = self.public_runs
        is_limited = any(run.capacity is not None for run in runs)
        return is_limited or (len(runs) > 1 and any(run.schedule.is_fixed for run in runs))

    @property
    def retake_wait(self) -> timedelta:
        return timedelta(hours=self.retake_wait_hours)

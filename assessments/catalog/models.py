from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.safestring import SafeString
from simple_history.models import HistoricalRecords

from integrations.mettl.supervision import Supervision
from integrations.mettl.waiting_room import WaitingRoom, has_waiting_room
from integrations.mettl.windows import Span, Window

from .html import sanitise


class Assessment(models.Model):
    id = models.BigIntegerField("Mettl's id", primary_key=True)
    name = models.TextField()
    duration = models.PositiveIntegerField("minutes", default=0)
    instructions = models.TextField(blank=True)
    sections = models.JSONField(default=list)
    registration_fields = models.JSONField(default=list)
    shows_report_on_exit = models.BooleanField(default=False)
    is_deleted = models.BooleanField("deleted at Mettl", default=False)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def instructions_html(self) -> SafeString:
        return sanitise(self.instructions)

    @property
    def has_timed_sections(self) -> bool:
        return any(section.get("minutes") for section in self.sections)

    def extra_time(self, minutes: int) -> int:
        """How many of these extra minutes Mettl gives."""
        return 0 if self.has_timed_sections else minutes


class Schedule(models.Model):
    assessment = models.ForeignKey(Assessment, models.PROTECT, related_name="schedules")
    access_key = models.CharField(max_length=100, unique=True)
    name = models.TextField(blank=True)
    status = models.TextField(default="ACTIVE")
    is_deleted = models.BooleanField("deleted at Mettl", default=False)
    by_invitation = models.BooleanField(default=False)
    settings = models.JSONField(default=dict, help_text="As last read from Mettl.")
    read_at = models.DateTimeField("last read", default=timezone.now)
    # Mettl's replies lack what follows, and an edit may lose it, so it is kept here.
    grade_recipients = models.JSONField(null=True, blank=True)
    callbacks_digest = models.CharField(max_length=64, blank=True)

    class Meta:
        ordering = ["assessment__name", "name"]

    def __str__(self) -> str:
        return f"{self.assessment}: {self.name or 'unnamed schedule'}"

    @property
    def is_fixed(self) -> bool:
        return self.settings.get("scheduleType") == "Fixed" or has_waiting_room(self.settings)

    @property
    def supervision(self) -> Supervision:
        return Supervision.read(self.settings)

    @property
    def waiting_room(self) -> WaitingRoom | None:
        try:
            return (
                WaitingRoom.read(self.settings.get("testLinkSettings"))
                if has_waiting_room(self.settings)
                else None
            )
        except ValueError:
            return None

    @cached_property
    def window(self) -> Window | None:
        if room := self.waiting_room:
            return room.window
        try:
            return Window.read(self.settings.get("scheduleWindow")) if self.is_fixed else None
        except ValueError:
            return None

    @property
    def is_usable(self) -> bool:
        """Active at Mettl, with a window that we can read if it has one."""
        gone = self.is_deleted or self.assessment.is_deleted
        return not gone and self.status.upper() == "ACTIVE" and self.is_fixed == (self.window is not None)

    def next_span(self, now: datetime) -> Span | None:
        return next(iter(self.window.upcoming(now)), None) if self.window else None


class Offering(models.Model):
    """A schedule as published to students, who see it called a test."""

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

    history = HistoricalRecords()

    class Meta:
        ordering = ["title"]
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

    def get_absolute_url(self) -> str:
        return reverse("test", args=[self.slug])

    @property
    def needs_invitations(self) -> bool:
        """On an open schedule, anyone who knows the access key could sit it."""
        return self.is_paid or bool(self.proctoring)

    @property
    def is_exposed(self) -> bool:
        return self.needs_invitations and not self.schedule.by_invitation

    @property
    def is_offered(self) -> bool:
        return self.is_published and self.schedule.is_usable and not self.is_exposed

    @property
    def retake_wait(self) -> timedelta:
        return timedelta(hours=self.retake_wait_hours)

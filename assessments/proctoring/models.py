from django.conf import settings
from django.db import models
from django.utils import timezone

from assessments.catalog.models import Offering, Run
from integrations.examunit import labels
from integrations.examunit.payloads import ENDED

from .analysis import MISSING
from .rules import Rules
from .stages import OVER, Stage


class Exam(models.Model):
    """An ExamUnit exam. It has one window and duration, so each run and extra time has its own."""

    offering = models.ForeignKey(Offering, models.PROTECT, related_name="exams")
    run = models.ForeignKey(Run, models.PROTECT, related_name="exams")
    rules_digest = models.CharField(max_length=32)
    rule_values = models.JSONField()
    extra_minutes = models.PositiveSmallIntegerField(default=0)
    intake = models.PositiveIntegerField(
        default=0, help_text="Students who came after a mailing get the next."
    )
    is_mailed = models.BooleanField(default=False, help_text="If so, no newcomer joins it.")
    joined_at = models.DateTimeField(null=True, help_text="When a newcomer last joined it.")
    vendor_id = models.BigIntegerField("ExamUnit's id", null=True)
    sent = models.JSONField(default=dict, help_text="What ExamUnit was last told.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["run", "rules_digest", "extra_minutes", "intake"], name="one_exam_for_a_run"
            )
        ]

    def __str__(self) -> str:
        name = str(self.offering if self.run.schedule_id == self.offering.schedule_id else self.run)
        name = f"{name} (+{self.extra_minutes} min)" if self.extra_minutes else name
        return f"{name}, intake {self.intake + 1}" if self.intake else name

    @property
    def rules(self) -> Rules:
        return Rules(**self.rule_values)


class Session(models.Model):
    """One of ExamUnit's candidate records. An attempt that was resumed has a chain of them."""

    exam = models.ForeignKey(Exam, models.PROTECT, related_name="sessions")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="proctoring_sessions")
    rules_shown_at = models.DateTimeField(null=True)
    candidate_id = models.BigIntegerField("ExamUnit's candidate id", null=True, unique=True)
    url = models.TextField(blank=True)
    system_check_url = models.TextField(blank=True)
    is_withdrawn = models.BooleanField(default=False, help_text="Logged out or deleted at our request.")
    logged_out_at = models.DateTimeField(null=True, help_text="At our request. Its link is then dead.")
    replaces = models.OneToOneField("self", models.SET_NULL, null=True, related_name="successor")
    resumed_at = models.DateTimeField(null=True, help_text="When it took the place of the one before.")

    # What polling saw.
    polled_at = models.DateTimeField(null=True)
    polled_status = models.CharField(max_length=40, blank=True)
    polled_statuses = models.JSONField(default=list, help_text="Every status that a poll has ever shown.")

    # Computed from the incidents and the polls, by `analysis`.
    stage = models.CharField(max_length=20, choices=Stage, default=Stage.INVITED)
    stage_since = models.DateTimeField(null=True)
    streams_down = models.JSONField(default=list)
    flags = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Candidate {self.candidate_id or 'to be created'}"

    @property
    def with_earlier(self) -> list["Session"]:
        """The attempt's sessions up to this one, the oldest first."""
        return [*self.replaces.with_earlier, self] if self.replaces else [self]

    @property
    def is_over(self) -> bool:
        return self.stage in OVER

    @property
    def is_confirmed_over(self) -> bool:
        """A poll has seen the end too, so a lost dismissal cannot be hiding behind it."""
        return self.is_over and self.polled_status in ENDED

    @property
    def is_missing(self) -> bool:
        """ExamUnit no longer knows the candidate, so the link leads nowhere."""
        return self.polled_status == MISSING


class Incident(models.Model):
    """Tied to its session by ExamUnit's id alone, so it may be stored before the session is known."""

    candidate_id = models.BigIntegerField(db_index=True)
    identity = models.CharField(max_length=64, unique=True)
    type = models.CharField(max_length=200)
    data = models.TextField(blank=True)
    triggered_at = models.DateTimeField()
    received_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return labels.describe(self.type, self.data)

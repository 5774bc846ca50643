from enum import StrEnum
from uuid import uuid4

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from assessments.catalog.models import Offering, Run, Schedule
from assessments.entitlements.models import Entitlement
from assessments.proctoring.models import Session


class State(models.TextChoices):
    CLEARING = "clearing", "Making way for a retake"
    REGISTERING = "registering", "Registering"
    BLOCKED = "blocked", "Registration blocked"
    READY = "ready", "Ready to begin"
    IN_PROGRESS = "in_progress", "In progress"
    FINISHED = "finished", "Awaiting marks"
    GRADED = "graded", "Graded"
    CANCELLED = "cancelled", "Cancelled"


MOVES: dict[str, set[State]] = {
    State.CLEARING: {State.REGISTERING, State.CANCELLED},
    State.REGISTERING: {State.READY, State.BLOCKED, State.CANCELLED},
    State.BLOCKED: {State.REGISTERING, State.CANCELLED},
    State.READY: {State.IN_PROGRESS, State.FINISHED, State.CANCELLED},
    State.IN_PROGRESS: {State.FINISHED},
    State.FINISHED: {State.GRADED, State.IN_PROGRESS, State.FINISHED},  # Mettl's admin can reopen a test.
    State.GRADED: {State.IN_PROGRESS, State.FINISHED},
    State.CANCELLED: set(),
}
NOT_BEGUN = [State.CLEARING, State.REGISTERING, State.BLOCKED, State.READY]
LIVE = [*NOT_BEGUN, State.IN_PROGRESS]
OVER = [State.FINISHED, State.GRADED]


class Problem(StrEnum):
    """The portal's own values of `problem_code`. Any other is the code or status with which Mettl refused."""

    #: ExamUnit keeps refusing its candidate.
    NO_SESSION = "no_session"
    #: Mettl no longer has its candidate.
    LOST = "lost"

    # The rest say why it was cancelled.
    #: The student's access was withdrawn.
    REVOKED = "revoked"
    #: It was out of date, and another attempt has replaced it.
    RENEWED = "renewed"
    #: It was out of date, and no other could replace it.
    OUTDATED = "outdated"
    #: Mettl has another sitting by its student. This is stored as Mettl's code for a test in progress.
    OTHER_SITTING = "E005"


class Hold(models.TextChoices):
    """Why an admin must look before the result is shown."""

    UNENTITLED = "unentitled", "It began without an entitlement"
    UNPROCTORED = "unproctored", "It was sat without proctoring"
    REVOKED = "revoked", "The entitlement was revoked during the test"
    ADDRESS = "address", "Another account had this address when the test began"
    GIVEN_UP = "given_up", "The student had given up this address when the test began"
    DEACTIVATED = "deactivated", "The account was deactivated before the test ended"
    UNBOOKED = "unbooked", "It was sat on a date that the student had not booked"


class Clearance(models.TextChoices):
    NOT_NEEDED = "not_needed", "Not proctored"
    PENDING = "pending", "Pending"
    CLEARED = "cleared", "Cleared"
    VOIDED = "voided", "Voided"


class Seat(models.Model):
    """An address on a schedule. To Mettl that is the person, so it belongs to one user for good."""

    schedule = models.ForeignKey(Schedule, models.PROTECT, related_name="seats")
    email = models.EmailField(db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="seats")
    token = models.UUIDField(default=uuid4, unique=True, help_text="Comes back as `context_data`.")
    is_invited = models.BooleanField(default=False)
    withdraw_at = models.DateTimeField(null=True, help_text="Set while its invitation is to be withdrawn.")
    asked_at = models.DateTimeField(default=timezone.now, help_text="Answers asked for earlier are stale.")
    answer_digest = models.CharField(max_length=64, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["schedule", "email"], name="one_user_for_a_seat")]
        indexes = [
            models.Index(
                fields=["schedule"], condition=Q(withdraw_at__isnull=False), name="seats_to_withdraw"
            )
        ]

    def __str__(self) -> str:
        return self.email


class Attempt(models.Model):
    """One student's one sitting of an offering."""

    uuid = models.UUIDField(default=uuid4, unique=True)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="attempts", verbose_name="student"
    )
    offering = models.ForeignKey(Offering, models.PROTECT, related_name="attempts", verbose_name="test")
    seat = models.ForeignKey(Seat, models.CASCADE, related_name="attempts", verbose_name="registered as")
    entitlement = models.ForeignKey(Entitlement, models.SET_NULL, null=True, related_name="charged_attempts")
    session = models.OneToOneField(Session, models.SET_NULL, null=True, related_name="attempt")
    number = models.PositiveSmallIntegerField(default=1)
    state = models.CharField(max_length=20, choices=State)
    created_at = models.DateTimeField(default=timezone.now)
    changed_at = models.DateTimeField(default=timezone.now)

    student_name = models.CharField(max_length=301, blank=True)
    registration = models.JSONField(default=dict)
    extra_minutes = models.PositiveSmallIntegerField(default=0)
    is_prepared = models.BooleanField("registered by staff in advance", default=False)
    link = models.TextField(blank=True, help_text="Mettl's test link. It is as good as a password.")
    problem_code = models.CharField(max_length=40, blank=True)
    problem = models.TextField(blank=True)

    launched_at = models.DateTimeField(null=True)
    submitted_at = models.DateTimeField(null=True, help_text="When Mettl last sent the student back to us.")
    is_found = models.BooleanField("begun outside the portal", default=False)
    mettl_status = models.TextField("Mettl's status", blank=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    reopened_at = models.DateTimeField(null=True)
    has_expired = models.BooleanField(default=False)
    was_stopped = models.BooleanField(default=False)
    stop_reason = models.TextField(blank=True, help_text="In Mettl's words, as are the next two.")
    credibility = models.TextField(blank=True)
    plagiarism = models.TextField(blank=True)
    flags = models.JSONField(default=list, help_text="Its own. A proctoring session has more.")
    obstacle = models.CharField(max_length=20, blank=True, help_text="Why Mettl does not let it go on.")

    hold = models.CharField(max_length=20, choices=Hold, blank=True, help_text="The first of `holds`.")
    clearance = models.CharField(max_length=20, choices=Clearance, default=Clearance.NOT_NEEDED)
    needs_review = models.BooleanField(default=False)
    decision = models.CharField(max_length=20, choices=Clearance, blank=True, help_text="A reviewer's.")
    decision_reason = models.TextField(blank=True)
    reviewed_flags = models.JSONField(default=list)
    is_release_approved = models.BooleanField(default=False)
    released_at = models.DateTimeField(
        null=True, help_text="Set exactly while the student may see the result."
    )
    was_released = models.BooleanField(default=False)
    withdrawn_at = models.DateTimeField(null=True, help_text="Set until the result is released again.")
    certificate_code = models.UUIDField(default=uuid4, unique=True)

    returned_at = models.DateTimeField("given back", null=True)
    is_pdf_waived = models.BooleanField("retake allowed without the PDF", default=False)
    sealed_at = models.DateTimeField(null=True, help_text="From then on nothing from Mettl changes it.")
    is_report_deleted = models.BooleanField("deleted at Mettl", default=False)

    class Meta:
        ordering = ["pk"]
        permissions = [("review_attempt", "Can review attempts")]
        constraints = [
            models.UniqueConstraint(
                fields=["user", "offering"], condition=Q(state__in=LIVE), name="one_live_attempt"
            ),
            models.CheckConstraint(
                condition=Q(released_at=None)
                | Q(state=State.GRADED, hold="", clearance__in=[Clearance.NOT_NEEDED, Clearance.CLEARED]),
                name="released_only_when_clear",
            ),
        ]
        indexes = [
            models.Index(fields=["state", "offering"], name="attempts_by_state"),
            models.Index(fields=["offering", "created_at"], name="attempts_by_test"),
            models.Index(fields=["id"], condition=Q(needs_review=True), name="attempts_to_review"),
            models.Index(fields=["id"], condition=~Q(hold=""), name="attempts_on_hold"),
        ]

    def __str__(self) -> str:
        return f"{self.user}: {self.offering}, attempt {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("attempt", args=[self.uuid])

    @property
    def run(self) -> Run:
        return self.seat.schedule.run

    @property
    def is_live(self) -> bool:
        return self.state in LIVE

    @property
    def is_over(self) -> bool:
        return self.state in OVER

    @property
    def has_begun(self) -> bool:
        """Mettl has confirmed it, so the attempt is spent."""
        return self.state == State.IN_PROGRESS or self.is_over

    @property
    def is_voided(self) -> bool:
        return self.clearance == Clearance.VOIDED

    @property
    def holds(self) -> list[Hold]:
        """Every reason that stands. Only `acts.holds` changes them."""
        return [Hold(row.reason) for row in self.holdings.all() if not row.lifted_at] if self.hold else []

    @property
    def is_unsettled(self) -> bool:
        """Someone or something has yet to decide on it."""
        return (
            self.needs_review or self.clearance == Clearance.PENDING or bool(self.hold and not self.is_voided)
        )

    @property
    def sessions(self) -> list[Session]:
        """All of its proctoring sessions, the oldest first. `session` is the latest."""
        return self.session.with_earlier if self.session else []

    @property
    def launch_url(self) -> str:
        """Under proctoring this is ExamUnit's link, or nothing. It is never Mettl's."""
        return self.session.url if self.session else self.link

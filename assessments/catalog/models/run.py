from datetime import datetime

from django.core.validators import MinValueValidator
from django.db import models
from django.db.models import F, Q
from simple_history.models import HistoricalRecords

from integrations.mettl.windows import Span

from .. import wording
from .mirrored import Schedule


class Run(models.Model):
    """One schedule of an offering, which students see as a date."""

    offering = models.ForeignKey("Offering", models.CASCADE, related_name="runs", verbose_name="test")
    schedule = models.OneToOneField(Schedule, models.PROTECT, related_name="run")
    capacity = models.PositiveIntegerField(
        null=True, blank=True, validators=[MinValueValidator(1)], help_text="Empty means no limit."
    )
    booking_opens_at = models.DateTimeField("booking opens", null=True, blank=True)
    booking_closes_at = models.DateTimeField("booking closes", null=True, blank=True)
    release_at = models.DateTimeField(
        "release date",
        null=True,
        blank=True,
        help_text="Empty means that results are released as the test says.",
    )
    is_private = models.BooleanField("for chosen people only", default=False)
    cancelled_at = models.DateTimeField(null=True, editable=False)

    history = HistoricalRecords()

    class Meta:
        ordering = ["pk"]
        verbose_name = "date"
        constraints = [
            models.CheckConstraint(
                condition=Q(booking_opens_at=None)
                | Q(booking_closes_at=None)
                | Q(booking_opens_at__lt=F("booking_closes_at")),
                name="booking_opens_before_it_closes",
                violation_error_message="Booking must open before it closes.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.offering}: {self.schedule.name or 'unnamed schedule'}"

    @property
    def span(self) -> Span | None:
        """From its first opening to its last closing. One that is always open has none."""
        return self.schedule.window.whole if self.schedule.window else None

    @property
    def when(self) -> str:
        """For staff, in their own zone."""
        return wording.span(self.span) if self.span else f"Always open ({self.schedule.name or 'unnamed'})"

    @property
    def needs_invitations(self) -> bool:
        """On an open schedule, anyone who knows the access key could sit it."""
        is_restricted = self.capacity is not None or self.is_private or self.cancelled_at is not None
        return is_restricted or self.offering.needs_invitations

    @property
    def needs_booking(self) -> bool:
        return self.is_private or self.offering.needs_booking

    @property
    def is_exposed(self) -> bool:
        return self.needs_invitations and not self.schedule.by_invitation

    @property
    def is_offered(self) -> bool:
        is_on = self.offering.is_published and not self.cancelled_at
        return is_on and self.schedule.is_usable and not self.is_exposed

    @property
    def release_date(self) -> datetime | None:
        """Its own, or else its test's."""
        offering = self.offering
        return self.release_at or (
            offering.release_at if offering.release == offering.Release.ON_DATE else None
        )

    def is_open(self, now: datetime) -> bool:
        """It can be sat now, or in a window that is still to come."""
        return self.is_offered and not self.has_closed(now)

    def has_closed(self, now: datetime) -> bool:
        return self.schedule.window is not None and self.schedule.next_span(now) is None

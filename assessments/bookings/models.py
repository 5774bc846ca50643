from datetime import datetime
from typing import Self
from uuid import uuid4

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from assessments.catalog.models import Offering, Run
from assessments.entitlements.models import Entitlement
from integrations.mettl.windows import Span


class Status(models.TextChoices):
    WAITING = "waiting", "Waiting"
    OFFERED = "offered", "Offered a place"
    BOOKED = "booked", "Booked"
    CANCELLED = "cancelled", "Cancelled"
    ATTENDED = "attended", "Attended"
    MISSED = "missed", "Missed"


IN_LINE = [Status.WAITING, Status.OFFERED]
OPEN = [*IN_LINE, Status.BOOKED]
SEATED = [Status.BOOKED, Status.ATTENDED, Status.MISSED]
HOLDING = [Status.OFFERED, *SEATED]


class Ending(models.TextChoices):
    """Why a booking was cancelled, as its student reads it."""

    LEFT = "left", _("You cancelled it.")
    MOVED = "moved", _("You have another date.")
    STAFF = "staff", _("Our staff cancelled it.")
    CALLED_OFF = "called_off", _("This date was cancelled.")
    NO_ACCESS = "no_access", _("You have no access to this test on that date, or no attempt left.")
    LAPSED = "lapsed", _("The place that we offered you was not taken in time.")
    TOO_LATE = "too_late", _("No place became free in time.")


#: The student did all that they could.
UNDESERVED = (Ending.CALLED_OFF, Ending.TOO_LATE)


class Bookings(models.QuerySet["Booking"]):
    def open(self) -> Self:
        return self.filter(state__in=OPEN)

    def expected(self) -> Self:
        return self.filter(state=Status.BOOKED)

    def holding(self) -> Self:
        """Those that take up a place. One that was used, or missed, still does."""
        return self.filter(state__in=HOLDING)

    def loaded(self) -> Self:
        return self.select_related("user", "offering", "run__offering", "run__schedule__assessment")


class Booking(models.Model):
    """A student's place on a run, or in the line for one. A move ends one booking and makes another."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="bookings", verbose_name="student"
    )
    offering = models.ForeignKey(Offering, models.PROTECT, related_name="bookings", verbose_name="test")
    run = models.ForeignKey(Run, models.PROTECT, related_name="bookings", verbose_name="date")
    state = models.CharField(max_length=10, choices=Status)
    created_at = models.DateTimeField(default=timezone.now)
    changed_at = models.DateTimeField(default=timezone.now)
    changed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+", help_text="If staff did."
    )
    ending = models.CharField("what the student was told", max_length=10, choices=Ending, blank=True)
    note = models.TextField(blank=True, help_text="Staff's reason. The student reads it too.")

    # No two have one number and none is above the capacity, which is how the database holds the limit.
    place = models.PositiveIntegerField(null=True)
    capacity = models.PositiveIntegerField(null=True, help_text="The run's, when the place was taken.")
    offered_until = models.DateTimeField(null=True)

    event = models.UUIDField(default=uuid4, help_text="Its calendar event, which follows a move.")
    revision = models.PositiveIntegerField(default=0, help_text="Of that event.")
    opens_at = models.DateTimeField(null=True, help_text="As the student was last told, like the next.")
    closes_at = models.DateTimeField(null=True)
    was_rescheduled = models.BooleanField("the date was moved afterwards", default=False)
    is_reminded = models.BooleanField("reminded", default=False)

    costs_attempt = models.BooleanField("cost an attempt", default=False)
    entitlement = models.ForeignKey(
        Entitlement, models.SET_NULL, null=True, related_name="+", help_text="Which paid for a missed date."
    )

    objects = Bookings.as_manager()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["run", "place"], name="one_student_in_a_place"),
            models.CheckConstraint(
                condition=Q(place=None) | Q(capacity=None) | Q(place__gte=1, place__lte=F("capacity")),
                name="place_is_within_the_capacity",
            ),
            models.CheckConstraint(
                condition=Q(state__in=HOLDING, place__isnull=False) | (~Q(state__in=HOLDING) & Q(place=None)),
                name="holders_have_a_place",
            ),
            models.UniqueConstraint(
                fields=["user", "offering"], condition=Q(state=Status.BOOKED), name="one_booked_date"
            ),
            models.UniqueConstraint(
                fields=["user", "run"], condition=Q(state__in=OPEN), name="one_booking_on_a_run"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.user}: {self.run}"

    def get_absolute_url(self) -> str:
        return reverse("book", args=[self.offering.slug])

    @property
    def span(self) -> Span | None:
        """The date as its student knows it."""
        return Span(self.opens_at, self.closes_at) if self.opens_at and self.closes_at else None

    @span.setter
    def span(self, span: Span | None) -> None:
        self.opens_at, self.closes_at = span or (None, None)

    @property
    def is_out_of_date(self) -> bool:
        """Its date has moved, and the student has yet to be told. A window that we cannot read is no move."""
        schedule = self.run.schedule
        return self.span != self.run.span and schedule.is_fixed == (schedule.window is not None)

    def is_on_offer(self, now: datetime) -> bool:
        return self.state == Status.OFFERED and self.offered_until is not None and now < self.offered_until

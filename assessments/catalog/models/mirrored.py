"""Mettl's own objects, as last read."""

from datetime import datetime

from django.db import models
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.safestring import SafeString

from integrations.mettl.supervision import Supervision
from integrations.mettl.waiting_room import WaitingRoom, has_waiting_room
from integrations.mettl.windows import Span, Window

from ..html import sanitise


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
    #: The end of its window as last read, for queries.
    closes_at = models.DateTimeField(null=True, editable=False)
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

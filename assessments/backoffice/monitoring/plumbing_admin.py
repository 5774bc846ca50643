"""Stored events, owed work and counters."""

from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from assessments.attempts.rules.impartiality import addresses_of
from assessments.proctoring.models import Session
from integrations.inbox import processing
from integrations.inbox.models import Event
from integrations.outbox import work
from integrations.outbox.models import Job, Tally

from ..admin.base import ReadOnlyAdmin
from ..admin.filters import conditions_filter
from ..admin.pages import only_if
from .attention import FAILING

EVENT_STATUSES = {"failed": ("Failed", Q(tries__gt=0)), "waiting": ("Waiting", Q(due_at__isnull=False))}


@admin.register(Event)
class EventAdmin(ReadOnlyAdmin[Event]):
    list_display = ["id", "received_at", "source", "kind", "subject", "processed", "last_error"]
    list_filter = [conditions_filter("status", EVENT_STATUSES), "source"]
    search_fields = ["subject__exact"]
    search_help_text = "A whole address, or ExamUnit's candidate id."
    address_field = "subject"
    ordering = ["-pk"]
    actions = ["replay"]

    def get_exclude(self, request: Any, obj: Event | None = None) -> list[str]:
        """A body may hold marks or a proctor's remarks, so it is not for the person whom it is about."""
        sessions = Session.objects.filter(user=request.user).values_list("candidate_id", flat=True)
        is_own = obj and obj.subject in {*addresses_of(request.user), *map(str, sessions)}
        return ["identity", "body"] if is_own else ["identity"]

    @admin.display(description="status")
    def processed(self, event: Event) -> str:
        return "Failed" if event.tries else "Waiting" if event.due_at else "Processed"

    @admin.action(description="Replay", permissions=["change"])
    def replay(self, request: HttpRequest, rows: QuerySet[Event]) -> None:
        self.done(request, f"Being replayed: {processing.replay(rows)}.")


@admin.register(Job)
class JobAdmin(ReadOnlyAdmin[Job]):
    list_display = ["__str__", "lane", "due_at", "tries", "last_error"]
    list_filter = [conditions_filter("status", {"failing": ("Failing", FAILING)}), "lane"]
    search_fields = ["kind", "key"]
    ordering = ["-pk"]
    # Not the payload: a mail's may hold a link that resets a password.
    fields = ["kind", "key", "lane", "created_at", "due_at", "tries", "last_error", "leased_until"]
    actions = ["retry", "dismiss"]

    @admin.action(description="Try again now", permissions=["change"])
    def retry(self, request: HttpRequest, rows: QuerySet[Job]) -> None:
        self.done(request, f"Being tried again: {work.retry(rows)}.")

    @only_if(lambda job: job.due_at is None)
    @admin.action(description="Dismiss those that were given up", permissions=["change"])
    def dismiss(self, request: HttpRequest, rows: QuerySet[Job]) -> None:
        self.done(request, f"Dismissed: {rows.filter(due_at=None).delete()[0]}.")


@admin.register(Tally)
class TallyAdmin(ReadOnlyAdmin[Tally]):
    list_display = ["name", "count", "last_at"]
    search_fields = ["name"]
    ordering = ["name"]

from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from assessments.bookings import places
from assessments.catalog.models import Run

from .forms import date_of


def _id(text: str | None) -> int | None:
    return int(text) if text and text.isdecimal() and len(text) < 10 else None


class DateFilter(admin.SimpleListFilter):
    """Offers the dates of the test that is chosen."""

    title = parameter_name = "date"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        test = _id(request.GET.get("offering__id__exact"))
        runs = Run.objects.filter(Q(offering=test) | Q(pk=_id(self.value()))).select_related("schedule")
        return [(str(run.pk), date_of(run)) for run in places.in_order(list(runs))]

    def has_output(self) -> bool:
        """Django skips a filter that has none, and an unknown date must never mean everyone."""
        return bool(self.value() or self.lookup_choices)

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(run=_id(self.value())) if self.value() else queryset

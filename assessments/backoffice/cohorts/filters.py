from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from assessments.entitlements.models import Entitlement

RECENT_ROWS, MOST_CHOICES = 2000, 15


class CohortFilter(admin.SimpleListFilter):
    """It takes any cohort's exact name, and offers the latest few."""

    title = parameter_name = "cohort"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        recent = Entitlement.objects.order_by("-pk").values_list("cohort", flat=True)[:RECENT_ROWS]
        names = [name for name in dict.fromkeys([self.value(), *recent]) if name]
        return [(name, name) for name in sorted(names[:MOST_CHOICES])]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if "\0" in (self.value() or ""):  # Which no name has, and PostgreSQL refuses.
            return queryset.none()
        return queryset.filter(cohort=self.value()) if self.value() else queryset

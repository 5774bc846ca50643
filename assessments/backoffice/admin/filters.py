from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest


def conditions_filter(name: str, conditions: dict[str, tuple[str, Q]]) -> type[admin.SimpleListFilter]:
    """A list filter from a label and a condition for each of its values."""

    class Filter(admin.SimpleListFilter):
        title = parameter_name = name

        def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
            return [(value, label) for value, (label, _) in conditions.items()]

        def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
            chosen = conditions.get(self.value() or "")
            return queryset.filter(chosen[1]) if chosen else queryset

    return Filter

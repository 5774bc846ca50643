import json
from typing import Any

from django.core.paginator import Paginator
from django.db import connection
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.functional import cached_property

EXACT_UP_TO = 5000


class EstimatingPaginator(Paginator[Any]):
    """PostgreSQL counts by reading every row, so a long list takes the planner's estimate instead."""

    @cached_property
    def count(self) -> int:
        rows = self.object_list
        if connection.vendor != "postgresql" or not isinstance(rows, QuerySet):
            return super().count
        keys = rows.order_by().values("pk")
        if (count := keys[: EXACT_UP_TO + 1].count()) <= EXACT_UP_TO:
            return count
        return max(count, json.loads(keys.explain(format="json"))[0]["Plan"]["Plan Rows"])


def page_number(request: HttpRequest) -> int:
    typed = request.GET.get("page", "")
    return max(1, int(typed)) if typed.isdecimal() and len(typed) < 7 else 1

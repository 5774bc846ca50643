"""A slug that was changed still names its test or plan, so old links and a shop's orders keep working."""

from typing import Any, TypeVar

from django.db.models import Model, QuerySet

M = TypeVar("M", bound=Model)


def with_slug(rows: QuerySet[M], slug: str) -> M | None:
    """The row that has this slug, or else the last that had it."""
    model: Any = rows.model
    had_it = model.history.filter(slug=slug).order_by("-history_id").values("id")[:1]
    return rows.filter(slug=slug).first() or rows.filter(pk__in=had_it).first()

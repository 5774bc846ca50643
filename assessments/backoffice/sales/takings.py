"""Money in and out, counted in the month in which it moved, so that a past month never changes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.db.models import Count, DateField, Q, QuerySet, Sum
from django.db.models.functions import Coalesce, TruncMonth
from django.utils import timezone

from assessments.orders.models import Entry
from integrations.payments import Money

COLUMNS = "date order kind slug title one_more_attempt method test_keys currency received returned email"


@dataclass(frozen=True)
class Line:
    month: date | None
    title: str
    #: Money from test keys is never added to real money.
    is_test: bool
    payments: int
    received: Money
    returned: Money

    @property
    def net(self) -> Money:
        return Money(self.received.minor - self.returned.minor, self.received.currency)


def movements(year: int) -> QuerySet[Entry]:
    """Years and months are the site's own, whoever is looking."""
    zone = timezone.get_default_timezone()
    start, end = (datetime(year + more, 1, 1, tzinfo=zone) for more in (0, 1))
    return Entry.objects.exclude(currency="").filter(at__gte=start, at__lt=end)


def by_month_and_test(year: int) -> list[Line]:
    rows = (
        movements(year)
        .annotate(
            month=TruncMonth("at", output_field=DateField(), tzinfo=timezone.get_default_timezone()),
            title=Coalesce("order__offering__title", "order__plan__title"),
        )
        .values("month", "title", "order__offering", "order__plan", "order__is_test", "currency")
        .annotate(payments=Count("pk", filter=Q(received__gt=0)), came=Sum("received"), went=Sum("returned"))
        .order_by("-month", "title", "currency")
    )
    return [
        Line(
            row["month"],
            row["title"] + (" (plan)" if row["order__plan"] else ""),
            row["order__is_test"],
            row["payments"],
            Money(int(row["came"]), row["currency"]),
            Money(int(row["went"]), row["currency"]),
        )
        for row in rows
    ]


def totals(lines: list[Line], *, monthly: bool) -> list[Line]:
    """For each currency: of each month, or of them all."""
    groups = defaultdict(list)
    for line in lines:
        groups[line.month if monthly else None, line.is_test, line.received.currency].append(line)
    return [
        Line(
            month,
            "All",
            is_test,
            sum(line.payments for line in group),
            Money(sum(line.received.minor for line in group), currency),
            Money(sum(line.returned.minor for line in group), currency),
        )
        for (month, is_test, currency), group in groups.items()
    ]


def export(year: int) -> Iterator[Sequence[Any]]:
    yield COLUMNS.split()
    entries = movements(year).select_related("order__offering", "order__plan").order_by("at", "pk")
    for entry in entries.iterator():
        order = entry.order
        yield (
            timezone.localdate(entry.at, timezone.get_default_timezone()),
            order.reference,
            "plan" if order.plan_id else "test",
            order.target.slug,
            order.title,
            "yes" if order.is_retake else "no",
            order.method,
            "yes" if order.is_test else "no",
            entry.currency,
            Money(entry.received, entry.currency).decimal,
            Money(entry.returned, entry.currency).decimal,
            order.email,
        )

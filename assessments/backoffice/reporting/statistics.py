"""An offering's funnel, histogram and section averages. Each student counts once."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING

from django.contrib.auth import get_user_model
from django.db.models import QuerySet

from assessments.attempts.models import OVER, Attempt, Clearance, Result, State
from assessments.attempts.models.result import percentage_of
from assessments.attempts.rules.allowance import covering
from assessments.attempts.rules.impartiality import withheld_from
from assessments.attempts.rules.visibility import best_or_latest
from assessments.bookings.models import Status
from assessments.catalog.models import Offering, Run
from assessments.entitlements.models import Entitlement

from .walking import walk

if TYPE_CHECKING:
    from portal.accounts.models import User


@dataclass
class Statistics:
    funnel: dict[str, int]
    histogram: dict[str, int]
    sections: list[tuple[str, Decimal, Decimal | None]]  # Name, average marks, and percentage.


def statistics_of(offering: Offering, viewer: "User | None" = None, run: Run | None = None) -> Statistics:
    attempts = offering.attempts.filter(seat__schedule=run.schedule_id) if run else offering.attempts.all()
    bands, passed, is_judged = [0] * 10, 0, offering.pass_mark is not None
    scored: dict[str, Decimal] = defaultdict(Decimal)
    out_of: dict[str, Decimal] = defaultdict(Decimal)
    sitters: dict[str, int] = defaultdict(int)
    for result in _counting_results(offering, attempts, viewer):
        passed += bool(result.passed)
        is_judged |= result.passed is not None
        if result.percentage is not None:
            bands[min(9, max(0, int(result.percentage // 10)))] += 1
        for section in result.sections:
            scored[section["name"]] += Decimal(section["marks"] or 0)
            out_of[section["name"]] += Decimal(section["max_marks"] or 0)
            sitters[section["name"]] += 1
    funnel = {} if run else {"Entitled": _entitled(offering)}
    if offering.needs_booking or (run and run.is_private):
        bookings = (run or offering).bookings.holding().exclude(state=Status.OFFERED)
        funnel["Booked"] = bookings.values("user").distinct().count()
    funnel |= {
        "Registered": _students(attempts, State.READY, State.IN_PROGRESS, *OVER),
        "Started": _students(attempts, State.IN_PROGRESS, *OVER),
        "Finished": _students(attempts, *OVER),
    }
    return Statistics(
        funnel | ({"Passed": passed} if is_judged else {}),
        {f"{10 * band}–{10 * band + 10}%": count for band, count in enumerate(bands)},
        [(name, scored[name] / sitters[name], percentage_of(scored[name], out_of[name])) for name in sitters],
    )


def _entitled(offering: Offering) -> int:
    if not offering.is_paid:
        return get_user_model().objects.verified().count()
    kept = Entitlement.objects.filter(covering(offering), revoked_at=None)
    return (
        kept.exclude(user=None).values("user").distinct().count()
        + kept.filter(user=None).values("email").distinct().count()
    )


def _students(attempts: QuerySet[Attempt], *states: State) -> int:
    return attempts.filter(state__in=states).values("user").distinct().count()


def _counting_results(
    offering: Offering, attempts: QuerySet[Attempt], viewer: "User | None"
) -> Iterator[Result]:
    """Those that only wait for their release are in, so that an admin can look before releasing."""
    clear = [Clearance.NOT_NEEDED, Clearance.CLEARED]
    attempts = attempts.filter(state=State.GRADED, hold="", clearance__in=clear).select_related("result")
    if viewer:
        attempts = attempts.exclude(withheld_from(viewer))
    for _, own in groupby(walk(attempts, by="user_id"), lambda attempt: attempt.user_id):
        if result := best_or_latest(offering, [attempt.result for attempt in own]):
            yield result

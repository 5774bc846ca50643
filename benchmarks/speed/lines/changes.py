"""The last page of `/api/changes` in a long list, against the same in one a tenth as long."""

import asyncio
from collections.abc import Iterator

from assessments.api.models import Change, Kind
from assessments.attempts.models import State
from assessments.backoffice.models import ApiToken

from .. import seeding
from ..browsers import Browser
from ..figures import Figure, Target, ratio
from ..sites import Site
from ..stage import Stage
from .growth import View, compare

CHANGES_EACH = 50
PAGE = 100


def measure(stage: Stage) -> Iterator[Figure]:
    size = max(10_000, stage.sized(1_000_000))
    with stage.site() as small:
        few = _fill(stage, small, size // 10)
        with stage.site() as large:
            figures = asyncio.run(compare(_fill(stage, large, size), few, stage.rounds))
    for (_, reader), times in figures.items():
        yield ratio(f"`/api/changes` at the end of {size:,}, {reader}", *times, "ms", Target(most=1.5))


def _fill(stage: Stage, site: Site, size: int) -> dict[tuple[str, str], View]:
    """Every second change is to a result, and the others are to entitlements."""
    students = seeding.add_students(max(PAGE, size // CHANGES_EACH))
    [test] = seeding.offer(stage.sandbox, ["test"], is_paid=True, pass_mark=60)
    seeding.entitle(students, test)
    seeding.add_attempts(students, test, State.GRADED)
    whose = f"1 + mod(n / 2, {len(students)})"
    result = f"(SELECT uuid::text FROM attempts_attempt WHERE id = {whose})"
    seeding.multiply(
        Change(verb="changed", digest="0" * 16),
        range(size),
        uuid=seeding.UUID,
        kind=f"CASE mod(n, 2) WHEN 0 THEN '{Kind.RESULT}' ELSE '{Kind.ENTITLEMENT}' END",
        subject=f"CASE mod(n, 2) WHEN 0 THEN {result} ELSE ({whose})::text END",
    )
    cursor = Change.objects.order_by("-pk")[PAGE].cursor
    views: dict[tuple[str, str], View] = {}
    for reader, reads_results in {"with results": True, "entitlements only": False}.items():
        token, browser = ApiToken(name=reader, reads_results=reads_results), Browser(site.port)
        browser.headers["Authorization"] = f"Bearer {token.generate()}"
        token.save()
        views["changes", reader] = browser, f"/api/changes?after={cursor}&limit={PAGE}", "order-"
    seeding.vacuum()
    site.start_web()
    return views

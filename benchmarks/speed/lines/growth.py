"""Pages on a large site, against the same pages on one of a tenth its size."""

import asyncio
from collections.abc import Iterator
from statistics import median

from django.db.models.functions import Mod

from assessments.attempts.models import Attempt, Entry, State
from assessments.catalog.models import Offering
from assessments.cohorts.models import Cohort
from assessments.proctoring.models import Incident
from integrations.inbox.models import Event, Source
from portal.accounts.models import User

from .. import seeding, traffic
from ..browsers import Browser, time_page
from ..figures import Figure, Target, ratio
from ..sites import Site
from ..stage import Stage

TESTS = 10
EVENTS_EACH = 10
VIEWS = 11
WHO = seeding.email_of(7)
#: Each page's path, and something that it has to show.
STUDENT_PAGES = {
    "home": ("/", "See your result"),
    "test": ("/tests/test-0/", "Test-0"),
    "attempt": ("/attempts/{attempt}/", "Attempt 1"),
    "history": ("/attempts/", "Test-0"),
}
ADMIN_PAGES = {
    "home": ("/admin/", "Attempts to review"),
    "users": ("/admin/accounts/user/", "@example.org"),
    "users by address": (f"/admin/accounts/user/?q={WHO}", "No. 7"),
    "entitlements": ("/admin/entitlements/entitlement/", "order-"),
    "entitlements by address": (f"/admin/entitlements/entitlement/?q={WHO}", "order-7"),
    "cohort": ("/admin/cohorts/cohort/{cohort}/change/", "7 / 100"),
    "attempts": ("/admin/attempts/attempt/", "@example.org"),
    "attempts by state": ("/admin/attempts/attempt/?state__exact=graded", "@example.org"),
    "attempts by test": ("/admin/attempts/attempt/?offering__id__exact={test}", "@example.org"),
    "attempts by address": (f"/admin/attempts/attempt/?q={WHO}", "7 / 100"),
    "reviews": ("/admin/backoffice/review/", "@example.org"),
    "events": ("/admin/inbox/event/", "CONNECTED"),
    "failed events": ("/admin/inbox/event/?status=failed", "Failed"),
    "events by candidate": ("/admin/inbox/event/?q=7", "CONNECTED"),
}
View = tuple[Browser, str, str]


def measure(stage: Stage) -> Iterator[Figure]:
    size = max(1000, stage.sized(100_000))
    with stage.site() as small:
        few = _fill(stage, small, size // 10)
        with stage.site() as large:
            many = _fill(stage, large, size)
            figures = asyncio.run(compare(many, few, stage.rounds))
    for group in ("Student pages", "Admin lists"):
        pages = [name for name in figures if name[0] == group]
        worst = max(pages, key=lambda name: median(a / b for a, b in zip(*figures[name], strict=True)))
        work = f"{group} at {size:,} students: worst of {len(pages)} ({worst[1]})"
        yield ratio(work, *figures[worst], "ms", Target(most=1.5))


def _fill(stage: Stage, site: Site, size: int) -> dict[tuple[str, str], View]:
    """Everyone has bought one proctored test and sat it. One in a hundred awaits a review."""
    students, share = seeding.add_students(size), size // TESTS
    slugs = [f"test-{n}" for n in range(TESTS)]
    offerings = seeding.offer(stage.sandbox, slugs, is_paid=True, proctoring=Offering.Proctoring.LIVE)
    for place, offering in enumerate(offerings):
        group = students[place * share : (place + 1) * share]
        seeding.entitle(group, offering)
        seeding.add_attempts(group, offering, State.GRADED)
    Attempt.objects.alias(rest=Mod("pk", 100)).filter(rest=0).update(needs_review=True)
    _add_events(share * TESTS)
    User.objects.create_superuser("admin@example.org")
    cookies = seeding.sign_in(User.objects.filter(email__in=[WHO, "admin@example.org"]))
    seeding.vacuum()
    site.start_web()
    ids = {"attempt": Attempt.objects.get(user__email=WHO).uuid, "test": offerings[0].pk}
    ids["cohort"] = Cohort.objects.named("Class 0").pk
    views: dict[tuple[str, str], View] = {}
    groups = {"Student pages": STUDENT_PAGES, "Admin lists": ADMIN_PAGES}
    for (title, pages), cookie in zip(groups.items(), cookies, strict=True):
        browser = Browser(site.port, cookie)
        views |= {
            (title, name): (browser, path.format(**ids), proof) for name, (path, proof) in pages.items()
        }
    return views


def _add_events(students: int) -> None:
    numbers, owner = range(students * EVENTS_EACH), f"1 + n / {EVENTS_EACH}"
    identity = "lpad(n::text, 64, '0')"
    event = Event(
        source=Source.EXAMUNIT, kind="CONNECTED", body=next(traffic.chatter(1)).decode(), due_at=None
    )
    seeding.multiply(event, numbers, subject=f"({owner})::text", identity=identity)
    incident = Incident(type="CONNECTED", triggered_at=event.received_at)
    seeding.multiply(incident, numbers, candidate_id=owner, identity=identity)
    seeding.multiply(Entry(text="Graded."), range(1, students + 1), attempt_id="n")


async def compare(
    many: dict[tuple[str, str], View], few: dict[tuple[str, str], View], rounds: int
) -> dict[tuple[str, str], tuple[list[float], list[float]]]:
    figures: dict[tuple[str, str], tuple[list[float], list[float]]] = {name: ([], []) for name in many}
    for view in [*many.values(), *few.values()]:
        await time_page(*view, VIEWS)  # Templates, connections and statements are made on first use.
    for _ in range(rounds):
        for name, (large, small) in figures.items():
            pairs = [(await time_page(*many[name]), await time_page(*few[name])) for _ in range(VIEWS)]
            large.append(median(pair[0] for pair in pairs))
            small.append(median(pair[1] for pair in pairs))
    for browser, _path, _proof in [*many.values(), *few.values()]:
        browser.close()
    return figures

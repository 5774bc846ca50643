"""Staff's pages during one large exam of one cohort, against the same with a tenth of the students."""

import asyncio
from collections.abc import Iterator

from django.db.models.functions import Mod
from django.urls import reverse
from django.utils import timezone

from assessments.attempts.models import State
from assessments.catalog.models import Offering
from assessments.cohorts.models import Cohort
from assessments.entitlements.models import Entitlement
from assessments.proctoring.models import Session
from assessments.proctoring.stages import Stage as Step
from portal.accounts.models import User

from .. import seeding
from ..browsers import Browser
from ..figures import Figure, Target, ratio
from ..sites import Site
from ..stage import Stage
from .growth import View, compare


def measure(stage: Stage) -> Iterator[Figure]:
    size = max(1000, stage.sized(10_000))
    with stage.site() as small:
        few = _views(stage, small, size // 10)
        with stage.site() as large:
            figures = asyncio.run(compare(_views(stage, large, size), few, stage.rounds))
    for (_, page), times in figures.items():
        yield ratio(f"{page} at {size:,} students", *times, "ms", Target(most=1.5))


def _views(stage: Stage, site: Site, size: int) -> dict[tuple[str, str], View]:
    [exam] = seeding.offer(stage.sandbox, ["exam"], is_paid=True, proctoring=Offering.Proctoring.LIVE)
    pages = fill(exam, size)
    [cookie] = seeding.sign_in(User.objects.filter(is_superuser=True))
    seeding.vacuum()
    site.start_web()
    browser = Browser(site.port, cookie)
    return {("staff", name): (browser, path, proof) for name, (path, proof) in pages.items()}


def fill(exam: Offering, size: int) -> dict[str, tuple[str, str]]:
    """Of every ten, one is done, seven are sitting, one is checking in and one has not registered."""
    students, tenth = seeding.add_students(size), size // 10
    seeding.entitle(students, exam)
    Entitlement.objects.update(cohort="Everyone")
    groups = [
        (students[:tenth], State.GRADED, Step.FINISHED),
        (students[tenth : 8 * tenth], State.IN_PROGRESS, Step.IN_EXAM),
        (students[8 * tenth : 9 * tenth], State.READY, Step.SYSTEM_CHECK),
    ]
    for group, state, step in groups:
        seeding.add_attempts(group, exam, state)
        Session.objects.filter(pk__range=(group[0], group[-1])).update(stage=step, stage_since=timezone.now())
    sitting = Session.objects.filter(stage=Step.IN_EXAM).alias(rest=Mod("pk", 100))
    sitting.filter(rest=0).update(streams_down=["Connection"])
    User.objects.create_superuser("admin@example.org")
    cohort = Cohort.objects.named("Everyone")
    return {
        "The live board": (reverse("admin:backoffice_review_live_board"), f"Done: {tenth}"),
        "Readiness": (
            reverse("admin:catalog_offering_exam_day", args=[exam.pk]),
            f"of {9 * tenth} are ready",
        ),
        "A cohort's page": (reverse("admin:cohorts_cohort_change", args=[cohort.pk]), f"{7 * tenth} started"),
        "A person's page": (reverse("admin:accounts_user_person", args=[7]), "order-7"),
    }

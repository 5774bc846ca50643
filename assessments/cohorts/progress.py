"""How far each person of a cohort has come with each test. The database counts, filters and pages."""

from collections import Counter
from dataclasses import dataclass
from enum import Enum
from typing import Any

from django.db import models
from django.db.models import (
    Case,
    Count,
    Exists,
    F,
    Max,
    OrderBy,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Value,
    When,
    Window,
)
from django.db.models.functions import Cast, Coalesce, Floor, Round, RowNumber
from django.utils.functional import cached_property

from assessments.attempts.models import OVER, Attempt, State
from assessments.attempts.rules.allowance import covering
from assessments.attempts.rules.cohorts import was_held
from assessments.attempts.rules.visibility import VISIBLE
from assessments.bookings.models import Booking, Status
from assessments.catalog.models import Offering
from assessments.entitlements.models import Entitlement

from .models import Cohort


class CohortStage(models.TextChoices):
    INVITED = "invited", "Invited"
    SIGNED_UP = "signed_up", "Signed up"
    BOOKED = "booked", "Booked"
    MISSED = "missed", "Missed their date"
    STARTED = "started", "Started"
    FINISHED = "finished", "Finished"
    NOT_PASSED = "not_passed", "Not passed"
    PASSED = "passed", "Passed"
    REVOKED = "revoked", "Revoked"


VERDICTS = (CohortStage.NOT_PASSED, CohortStage.PASSED)


class Sight(Enum):
    STAFF = "staff"
    #: Staff who may not see results. For them a pass and a fail are both "finished".
    NO_MARKS = "no marks"
    #: Sees nothing of what a person did before they joined, nor an address that they took since.
    SPONSOR = "sponsor"


#: What tells people apart: their account, or while they have none their address.
PERSON = {"account": F("user"), "waiting_at": Case(When(user=None, then="email"), default=Value(""))}


def _hundredths(column: str) -> Cast:
    return Cast(Round(F(column) * 100), models.FloatField())


#: `Result.percentage` in hundredths. Whole numbers keep SQLite's floats from rounding it another way.
_PERCENTAGE = Case(
    When(
        result__max_marks__gt=0,
        then=Floor(
            (20000 * _hundredths("result__marks") + _hundredths("result__max_marks"))
            / (2 * _hundredths("result__max_marks"))
        ),
    )
)


def _sifted(condition: Q) -> Case:
    """The same, but using no index. Else SQLite reads a whole test's rows for each person."""
    return Case(When(condition, then=True), default=False)


def one_each(entitlements: QuerySet[Entitlement]) -> QuerySet[Entitlement]:
    """Each person's latest of these, and a revoked one only if they have no other."""
    latest = Coalesce(Max("pk", filter=Q(revoked_at=None)), Max("pk"))
    return Entitlement.objects.filter(pk__in=entitlements.values(**PERSON).annotate(n=latest).values("n"))


@dataclass
class CohortProgress:
    cohort: Cohort
    sight: Sight = Sight.STAFF

    @cached_property
    def tests(self) -> list[Offering]:
        """With those that a plan had when it was granted."""
        kinds = self.cohort.entitlements.values_list("offering", "plan", "included").distinct()
        plans, ids = set(), set()
        for offering, plan, included in kinds:
            plans.add(plan)
            ids |= {offering, *map(int, included)}
        found = Offering.objects.with_runs().filter(Q(pk__in=ids - {None}) | Q(plans__in=plans - {None}))
        return list(found.distinct().order_by("title", "pk"))

    def entitlements(self, test: Offering) -> QuerySet[Entitlement]:
        return self.cohort.entitlements.filter(_sifted(covering(test)))

    def people(self, test: Offering) -> QuerySet[Any]:
        """An entitlement for each person who has this test, with their `address` and their `stage` in it."""
        theirs = self._staged(test).filter(user=OuterRef("user")).order_by(*_ranks(test))
        return one_each(self.entitlements(test)).annotate(
            test=Value(test.pk),
            address=F("email") if self.sight == Sight.SPONSOR else Coalesce("user__email", "email"),
            stage=Coalesce(Subquery(theirs.values("stage")[:1]), _stage_before_starting(test)),
        )

    def counts(self, test: Offering) -> dict[CohortStage, int]:
        """How many of `people` are at each stage. One pass over the attempts beats a look for each."""
        held, staged = self.entitlements(test), self._staged(test)
        place = Window(RowNumber(), partition_by="user", order_by=_ranks(test))
        telling = staged.filter(user__in=held.values("user")).annotate(place=place).filter(place=1)
        found = Counter(telling.order_by().values_list("stage", flat=True))
        others = held.filter(~Exists(staged.filter(user=OuterRef("user"))))
        unstarted = one_each(others).annotate(stage=_stage_before_starting(test))
        found.update(dict(unstarted.values_list("stage").annotate(Count("pk"))))
        return {stage: found[stage] for stage in CohortStage}

    def attempts(self, test: Offering) -> QuerySet[Any]:
        """Those that began and are the cohort's: it paid for them, or they fell in the person's time in it.

        Staff also see a free test that was sat before, since it may have left the person no attempt.
        """
        is_in_time = was_held(or_came_later=self.sight != Sight.SPONSOR and not test.is_paid)
        is_member = Q(covering(test), is_in_time, cohort=self.cohort.name)
        was_member = Exists(Entitlement.objects.filter(_sifted(is_member), user=OuterRef("user")))
        is_unclaimed = Q(entitlement=None) | Q(entitlement__cohort="")
        is_ours = Q(entitlement__cohort=self.cohort.name) | Q(is_unclaimed, was_member)
        return Attempt.objects.annotate(began=Coalesce("started_at", "created_at")).filter(
            _sifted(Q(offering=test, state__in=[State.IN_PROGRESS, *OVER])), _sifted(is_ours)
        )

    def _staged(self, test: Offering) -> QuerySet[Any]:
        """The attempts that can say where someone stands, each with the `stage` that it would give them."""
        pass_mark = _hundredths("result__pass_mark")
        verdicts = [
            When(VISIBLE & Q(percentage__gte=pass_mark), then=Value(CohortStage.PASSED)),
            When(VISIBLE & Q(percentage__lt=pass_mark), then=Value(CohortStage.NOT_PASSED)),
        ]
        stage = Case(
            *(verdicts if self.sight != Sight.NO_MARKS else []),
            When(state=State.IN_PROGRESS, then=Value(CohortStage.STARTED)),
            default=Value(CohortStage.FINISHED),
        )
        kept = self.attempts(test).filter(VISIBLE | Q(returned_at=None))
        return kept.alias(percentage=_PERCENTAGE).annotate(stage=stage)


def _ranks(test: Offering) -> list[OrderBy]:
    """First the result that counts, as `visibility.best_or_latest` picks it, or else the latest attempt."""
    merit = [Coalesce("percentage", 0.0), F("result__marks")] * (test.counting == Offering.Counting.BEST)
    ranks: list[Any] = [
        Case(When(VISIBLE, then=1), default=0),
        Case(When(returned_at=None, then=1), default=0),
        *(Case(When(VISIBLE, then=measure)) for measure in merit),
        F("began"),
        F("pk"),
    ]
    return [rank.desc() for rank in ranks]


def _stage_before_starting(test: Offering) -> Case:
    is_in_time = Q(created_at__lte=Coalesce(OuterRef("valid_until"), "created_at"))
    bookings = Booking.objects.filter(_sifted(Q(is_in_time, offering=test)), user=OuterRef("user"))
    return Case(
        When(revoked_at__isnull=False, then=Value(CohortStage.REVOKED)),
        When(user=None, then=Value(CohortStage.INVITED)),
        When(Exists(bookings.expected()), then=Value(CohortStage.BOOKED)),
        When(
            Exists(bookings.filter(state=Status.MISSED, changed_at__gte=OuterRef("created_at"))),
            then=Value(CohortStage.MISSED),
        ),
        default=Value(CohortStage.SIGNED_UP),
    )


def funnel(counts: dict[CohortStage, int]) -> dict[CohortStage, int]:
    """How many came at least as far as each stage."""
    reached, total = {}, 0
    for stage in reversed([stage for stage in CohortStage if stage != CohortStage.REVOKED]):
        reached[stage] = total = total + counts[stage]
    del reached[CohortStage.MISSED], reached[CohortStage.NOT_PASSED]
    return dict(reversed(reached.items()))

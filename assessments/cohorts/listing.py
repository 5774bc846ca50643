"""A cohort's people and tests, a line for each: all of them, or those whom a filter chooses."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.functional import cached_property

from assessments.attempts.models import Attempt, Result
from assessments.attempts.rules.visibility import counting_result
from assessments.catalog.models import Offering
from assessments.entitlements.models import Entitlement

from .progress import CohortProgress, CohortStage, Sight

CHUNK = 500
#: Filters that take in several stages, or say one more plainly.
GROUPS = {
    "invited": ("Not signed up", [CohortStage.INVITED]),
    "unstarted": (
        "Not started, with or without an account",
        [CohortStage.INVITED, CohortStage.SIGNED_UP, CohortStage.BOOKED, CohortStage.MISSED],
    ),
}
FILTERS = GROUPS | {
    stage.value: (stage.label, [stage]) for stage in CohortStage if stage != CohortStage.INVITED
}


@dataclass
class Line:
    entitlement: Entitlement
    test: Offering
    address: str
    stage: CohortStage
    attempts: list[Attempt]

    @property
    def names(self) -> tuple[str, str]:
        user = self.entitlement.user
        person = user if user and user.get_full_name() else self.entitlement
        return person.first_name, person.last_name

    @property
    def attempts_sat(self) -> int:
        return sum(not attempt.returned_at for attempt in self.attempts)

    @cached_property
    def result(self) -> Result | None:
        return counting_result(self.test, self.attempts)


@dataclass
class Listing:
    progress: CohortProgress
    test: Offering | None = None
    stage: str = ""
    search: str = ""

    @property
    def tests(self) -> list[Offering]:
        return [self.test] if self.test else self.progress.tests

    def __str__(self) -> str:
        parts = [self.stage and FILTERS[self.stage][0], self.test, self.search and "found by a search"]
        return ", ".join(str(part) for part in parts if part) or "Everyone"

    def people(self, test: Offering) -> QuerySet[Any]:
        people = self.progress.people(test)
        for word in self.search.split():
            fields = ["address", "first_name", "last_name", "user__first_name", "user__last_name"]
            is_found = Q(*[(f"{field}__icontains", word) for field in fields], _connector=Q.OR)
            people = people.filter(Q(address=word.lower()) if "@" in word[1:-1] else is_found)
        return people.filter(stage__in=FILTERS[self.stage][1]) if self.stage else people

    def lines(self, start: int = 0, stop: int | None = None) -> Iterator[Line]:
        """By address, and then by test."""
        if not self.tests:
            return
        first, *others = (
            self.people(test).values_list("address", "test", "pk", "stage") for test in self.tests
        )
        keys = iter(first.union(*others, all=True).order_by("address", "test", "pk")[start:stop])
        while chunk := list(islice(keys, CHUNK)):
            yield from self._lines_of(chunk)

    def _lines_of(self, keys: list[tuple[str, int, int, str]]) -> Iterator[Line]:
        tests = {test.pk: test for test in self.tests}
        found = Entitlement.objects.select_related("user").in_bulk({pk for _, _, pk, _ in keys})
        attempts = self._attempts_of({entitlement.user_id for entitlement in found.values()} - {None})
        for address, test, pk, stage in keys:
            if entitlement := found.get(pk):  # Unless they were erased a moment ago.
                yield Line(
                    entitlement, tests[test], address, CohortStage(stage), attempts[entitlement.user_id, test]
                )

    def _attempts_of(self, users: Iterable[int | None]) -> dict[tuple[int | None, int], list[Attempt]]:
        found: dict[tuple[int | None, int], list[Attempt]] = defaultdict(list)
        for test in self.tests if self.progress.sight != Sight.NO_MARKS else []:
            theirs = self.progress.attempts(test).filter(user__in=users).select_related("result")
            for attempt in theirs.order_by("began", "pk").defer("result__sections", "result__answers"):
                found[attempt.user_id, test.pk].append(attempt)
        return found

"""Readiness in numbers. Judging thousands takes seconds, so the worker does it and the page reads the count.

A survey holds only ids. Those who are on show are judged afresh, so no reason is ever out of date.
"""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.core.cache import cache
from django.utils import timezone

from assessments.catalog.models import Offering, Run

from .. import work
from .readiness import UNDER_WAY, Readiness, readiness

#: A test with no more people than this is surveyed each time that its page is opened.
SMALL = 300
FRESH = timedelta(seconds=30)
KEPT = timedelta(days=7)
PER_PAGE = 100


@dataclass
class Tally:
    ready: int = 0
    finished: int = 0
    under_way: int = 0
    #: Those who are not ready: users' ids, and for addresses with no account, entitlements'.
    users: list[int] = field(default_factory=list)
    entitlements: list[int] = field(default_factory=list)

    @property
    def unready(self) -> int:
        return len(self.users) + len(self.entitlements)

    @property
    def total(self) -> int:
        """Those who have yet to sit it."""
        return self.ready + self.unready

    def add(self, person: Readiness) -> None:
        if person.has_finished:
            self.finished += 1
        elif person.entitlement_id:
            self.entitlements.append(person.entitlement_id)
        elif person.user and person.problem:
            self.under_way += person.problem == UNDER_WAY
            self.users.append(person.user.pk)
        else:
            self.ready += 1


@dataclass
class Survey:
    taken_at: datetime = field(default_factory=timezone.now)
    whole: Tally = field(default_factory=Tally)
    by_run: dict[int, Tally] = field(default_factory=dict)

    @property
    def is_large(self) -> bool:
        return self.whole.total + self.whole.finished > SMALL

    def of(self, run: Run | None) -> Tally:
        return self.by_run.get(run.pk, Tally()) if run else self.whole


def last(offering: Offering) -> Survey | None:
    return cache.get(_key(offering))


def survey_of(offering: Offering) -> Survey:
    """The last one of a large test, while the worker takes the next."""
    if (survey := last(offering)) is None:
        return take(offering)
    if not timedelta() <= timezone.now() - survey.taken_at < FRESH:
        work.SURVEY.ensure([offering.pk])
    return survey


def unready(offering: Offering, tally: Tally, page: int) -> list[Readiness]:
    first = (page - 1) * PER_PAGE
    users = tally.users[first : first + PER_PAGE]
    entitlements = tally.entitlements[max(0, first - len(tally.users)) :][: PER_PAGE - len(users)]
    return [person for person in readiness(offering, only=(users, entitlements)) if person.problem]


def take(offering: Offering) -> Survey:
    survey = Survey()
    for person in readiness(offering):
        survey.whole.add(person)
        if person.run:
            survey.by_run.setdefault(person.run.pk, Tally()).add(person)
    survey.taken_at = timezone.now()
    if survey.is_large:
        cache.set(_key(offering), survey, KEPT.total_seconds())
    else:
        cache.delete(_key(offering))
    return survey


def _key(offering: Offering) -> str:
    return f"readiness:1:{offering.pk}"

"""What candidates and Mettl's staff can do, for the pages and for tests alike."""

import time
from datetime import datetime
from typing import Any

from integrations.sandbox.courier import Courier
from integrations.sandbox.faults import Faults
from integrations.sandbox.locking import StateLock
from integrations.sandbox.mettl import reports
from integrations.sandbox.mettl.callbacks import Callbacks
from integrations.sandbox.mettl.catalog import Catalog
from integrations.sandbox.mettl.obstacles import OBSTACLES
from integrations.sandbox.mettl.records import (
    COMPLETED,
    EMAIL,
    FIRST_NAME,
    IN_PROGRESS,
    TO_BE_TAKEN,
    Assessment,
    Candidate,
    Json,
    MettlState,
    Schedule,
)
from integrations.sandbox.mettl.results import ENDINGS
from integrations.sandbox.mettl.signing import SpentSignatures

Moment = float | datetime | None


class Mettl(Catalog):
    def __init__(self, lock: StateLock, courier: Courier, faults: Faults | None = None) -> None:
        super().__init__(lock)
        self.faults = faults or Faults()
        self.spent_signatures = SpentSignatures()
        self._callbacks = Callbacks(self, courier)
        self._by_token: dict[str, Candidate] = {}

    def restore(self, state: MettlState) -> None:
        vars(self).update(vars(state))
        self.spent_signatures = SpentSignatures()

    def move_to(self, url: str) -> None:
        self.url = url
        self._by_token = {}
        for schedule in self.schedules.values():
            for candidate in schedule.candidates.values():
                self._issue_links(candidate)

    def candidate(self, key: str, email: str) -> Candidate | None:
        schedule = self.schedules.get(key)
        return schedule.candidates.get(email.lower()) if schedule else None

    def holder_of(self, token: str) -> Candidate | None:
        """Whose test link or report link this is, unless they or their schedule were deleted."""
        holder = self._by_token.get(token)
        if holder and holder is self.candidate(holder.access_key, holder.email):
            return holder if self.is_live(self.schedules[holder.access_key]) else None
        return None

    def assessment_of(self, candidate: Candidate) -> Assessment:
        return self.assessments[self.schedules[candidate.access_key].assessment_id]

    def enrol(self, schedule: Schedule, registration: Json) -> Candidate:
        """An email address gets one attempt on a schedule, so a second enrolment finds the first."""
        email = registration[EMAIL]
        with self.lock:
            if email.lower() not in schedule.candidates:
                candidate = Candidate(self.next_id(), schedule.access_key, email, registration)
                schedule.candidates[email.lower()] = candidate
                self._issue_links(candidate)
            return schedule.candidates[email.lower()]

    def walk_in(self, key: str, email: str, name: str = "Walk-in") -> Candidate:
        return self.enrol(self.schedules[key], {EMAIL: email, FIRST_NAME: name})

    def begin(self, key: str, email: str, *, at: Moment = None) -> None:
        """Start the sitting. One that is under way just carries on."""
        with self.lock:
            candidate = self._registered(key, email)
            if candidate.status == COMPLETED:
                raise ValueError(f"{email} has already taken this test.")
            if candidate.status != IN_PROGRESS:
                candidate.status, candidate.started_at = IN_PROGRESS, _seconds(at)
                candidate.starts += 1
                self._callbacks.started(candidate)

    def finish(
        self,
        key: str,
        email: str,
        marks: float | None = 7.5,
        *,
        max_marks: float = 10,
        mode: str = "Completed",
        reason: str = "",
        credibility: str = "Not Applicable",
        plagiarism: str = "NA",
        at: Moment = None,
    ) -> None:
        if mode not in ENDINGS:
            raise ValueError(f"The mode is one of {', '.join(ENDINGS)}.")
        with self.lock:
            candidate = self._registered(key, email)
            if candidate.status == TO_BE_TAKEN:
                self.begin(key, email, at=at)
            candidate.status, candidate.mode, candidate.ended_at = COMPLETED, mode, _seconds(at)
            candidate.marks, candidate.max_marks = None, float(max_marks)
            candidate.reason, candidate.obstacle = reason, ""
            candidate.credibility, candidate.plagiarism = credibility, plagiarism
            self._callbacks.finished(candidate)
            if marks is not None:
                self.grade(key, email, marks)

    def sit(self, key: str, email: str, marks: float | None = 7.5, **ending: Any) -> None:
        with self.lock:
            self.begin(key, email, at=ending.get("at"))
            self.finish(key, email, marks, **ending)

    def grade(self, key: str, email: str, marks: float) -> None:
        with self.lock:
            candidate = self._completed(key, email)
            candidate.marks = float(marks)
            self._callbacks.graded(candidate)

    def rate(self, key: str, email: str, credibility: str) -> None:
        """No callback announces it."""
        with self.lock:
            self._completed(key, email).credibility = credibility

    def obstruct(self, key: str, email: str, obstacle: str) -> None:
        """An empty name lifts it. No callback announces either."""
        if obstacle and obstacle not in OBSTACLES:
            raise ValueError(f"The obstacle is one of {', '.join(OBSTACLES)}.")
        with self.lock:
            self._registered(key, email).obstacle = obstacle

    def reopen(self, key: str, email: str) -> None:
        with self.lock:
            candidate = self._completed(key, email)
            candidate.status, candidate.ended_at, candidate.marks = IN_PROGRESS, None, None
            self._callbacks.reopened(candidate)

    def pdf(self, key: str, email: str) -> bytes:
        with self.lock:
            candidate = self._completed(key, email)
            report = reports.summarise(self.assessment_of(candidate), candidate)
        return reports.draw_pdf(report)

    def _issue_links(self, candidate: Candidate) -> None:
        candidate.link = f"{self.url}/take-test?ec={candidate.token}"
        self._by_token[candidate.token] = self._by_token[candidate.report_token] = candidate

    def _registered(self, key: str, email: str) -> Candidate:
        if candidate := self.candidate(key, email):
            return candidate
        raise LookupError(f"{email} is not registered on this schedule.")

    def _completed(self, key: str, email: str) -> Candidate:
        candidate = self._registered(key, email)
        if candidate.status != COMPLETED:
            raise ValueError(f"{email} has not completed this test.")
        return candidate


def _seconds(moment: Moment) -> float:
    if isinstance(moment, datetime):
        return moment.timestamp()
    return time.time() if moment is None else moment

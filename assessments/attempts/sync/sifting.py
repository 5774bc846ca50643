"""Calling Mettl for many attempts at once, so that no one of them can hold up the rest.

One bad row fails a whole call, and the error may not say so. A failed batch is therefore halved until that
row stands alone, and the row is then set back: it is tried again behind the others, for a bounded time.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from django.db import InterfaceError, OperationalError, transaction
from django.utils import timezone

from assessments.catalog.models import Schedule
from integrations.mettl import BadReply, ErrorCode, MettlError, RateLimited, Refused, Unavailable
from integrations.outbox.patience import DAY, REFUSAL_TIME, REFUSAL_TRIES
from integrations.outbox.work import NotYet
from integrations.redaction import redact
from integrations.vendors import mettl_client

from .. import work
from ..acts.transitions import lock_students, move, note
from ..models import Attempt, Setback, State

logger = logging.getLogger(__name__)

SCHEDULE_GONE = (ErrorCode.UNKNOWN_SCHEDULE, ErrorCode.ASSESSMENT_DELETED, ErrorCode.SCHEDULE_DELETED)
#: When this many fail alone and nobody gets through, the call itself is failing, and halving stops.
LONE_FAILURES = 3


@dataclass
class Sieve:
    """One step of one round, on one schedule."""

    schedule: Schedule
    call: Callable[[list[Attempt]], None]
    has_passed: bool = False
    is_mettl_up: bool = False

    def __post_init__(self) -> None:
        self.failures: list[tuple[list[Attempt], MettlError]] = []

    def sift(self, attempts: list[Attempt], size: int) -> None:
        """Those who have failed alone before share no batch with the others."""
        clean = [attempt for attempt in attempts if not _is_suspect(attempt)]
        for group in clean, [attempt for attempt in attempts if _is_suspect(attempt)]:
            for start in range(0, len(group), size):
                self._try(group[start : start + size])
        for failed, error in self.failures:
            # A vendor that says it is unavailable is believed, whoever else got through.
            is_outage = isinstance(error, Unavailable) and not isinstance(error, BadReply)
            is_refusal = error.code == ErrorCode.CATCH_ALL or (self.has_passed and not is_outage)
            set_back(failed, error, REFUSAL_TIME if is_refusal else DAY)

    @property
    def stoppage(self) -> MettlError | None:
        """The error, if nobody got through."""
        return self.failures[-1][1] if self.failures and not self.has_passed else None

    def _try(self, attempts: list[Attempt]) -> None:
        if (stoppage := self.stoppage) and len(self.failures) >= LONE_FAILURES:
            self.failures.append((attempts, stoppage))
            return
        try:
            self.call(attempts)
        except Exception as caught:
            error = self.explain(caught)
        else:
            self.has_passed = True
            return
        if len(attempts) > 1 and error.code != ErrorCode.ACCOUNT_FULL:
            self._try(attempts[: len(attempts) // 2])
            self._try(attempts[len(attempts) // 2 :])
        elif isinstance(error, Refused) and error.code != ErrorCode.CATCH_ALL:
            block(attempts, error.code, error.message)
        else:
            self.failures.append((attempts, error))

    def explain(self, error: Exception) -> MettlError:
        """The error as one that a row may have caused. One that no row caused is raised."""
        is_ours = isinstance(error, (NotYet, OperationalError, InterfaceError))
        if is_ours or isinstance(error, RateLimited) or getattr(error, "code", "") in SCHEDULE_GONE:
            raise error
        if not isinstance(error, MettlError):
            logger.error("A registration failed", exc_info=error)
            return MettlError(f"The portal failed with {type(error).__name__}")
        if not isinstance(error, Refused) and not self.is_mettl_up:
            mettl_client().schedule(self.schedule.access_key)  # Wrong keys and outages fail this too.
            self.is_mettl_up = True
        return error


def _is_suspect(attempt: Attempt) -> bool:
    return hasattr(attempt, "setback") and attempt.setback.lone_tries > 0


@transaction.atomic
def set_back(attempts: list[Attempt], error: MettlError, patience: timedelta) -> None:
    lock_students(attempt.user_id for attempt in attempts)
    now = timezone.now()
    for attempt in Attempt.objects.filter(pk__in=[attempt.pk for attempt in attempts]):
        setback = Setback.objects.filter(attempt=attempt).first()
        if setback is None:
            setback = Setback(attempt=attempt, give_up_at=now + patience)
            note(attempt, f"The registration failed, and is tried again: {_words(attempt, str(error))}.")
        setback.tries += 1
        setback.lone_tries += len(attempts) == 1
        setback.give_up_at = min(setback.give_up_at, now + patience)
        setback.retry_at = now + min(
            timedelta(seconds=2 ** min(setback.tries - 1, 9)), work.REGISTER.max_wait
        )
        setback.save()
        if setback.tries >= REFUSAL_TRIES and now >= setback.give_up_at:
            block([attempt], error.code or ErrorCode.CATCH_ALL, error.message)


@transaction.atomic
def block(attempts: list[Attempt], code: str, message: str) -> None:
    """Hand them to a person. Someone who is registered already keeps their link."""
    lock_students(attempt.user_id for attempt in attempts)
    Setback.objects.filter(attempt__in=attempts).delete()
    states = [State.REGISTERING, State.READY, State.IN_PROGRESS]
    for attempt in Attempt.objects.filter(pk__in=[attempt.pk for attempt in attempts], state__in=states):
        attempt.problem_code, attempt.problem = code[:40], _words(attempt, message)
        text = f"Mettl refused the registration: {attempt.problem} ({code})."
        if attempt.state == State.REGISTERING:
            move(attempt, State.BLOCKED, text)
        else:
            attempt.save()
            note(attempt, text)


def _words(attempt: Attempt, message: str) -> str:
    return redact(message.replace(attempt.seat.schedule.access_key, "…"))

"""The two clients as the portal's settings make them: paced, counted, and one for each thread."""

import threading
from datetime import timedelta
from functools import lru_cache, partial

from django.conf import settings
from django.db import connection

from integrations.outbox import pacing, tallies

from . import examunit, mettl

PAUSE = timedelta(seconds=5)


def mettl_client() -> mettl.Client:
    if not (settings.METTL_PUBLIC_KEY and settings.METTL_PRIVATE_KEY):
        raise mettl.Denied("Mettl is not connected: set METTL_PUBLIC_KEY and METTL_PRIVATE_KEY")
    keys = settings.METTL_API_URL, settings.METTL_PUBLIC_KEY, settings.METTL_PRIVATE_KEY
    return _mettl(threading.get_ident(), keys, settings.VENDOR_TIMEOUT_SECONDS)


def examunit_client() -> examunit.Client:
    if not has_examunit():
        raise examunit.Denied("ExamUnit is not connected: set EXAMUNIT_ACCESS_KEY and EXAMUNIT_SECRET_KEY")
    refuse_in_transaction()
    keys = settings.EXAMUNIT_API_URL, settings.EXAMUNIT_ACCESS_KEY, settings.EXAMUNIT_SECRET_KEY
    return _examunit(threading.get_ident(), keys, settings.VENDOR_TIMEOUT_SECONDS)


def has_examunit() -> bool:
    return bool(settings.EXAMUNIT_ACCESS_KEY and settings.EXAMUNIT_SECRET_KEY)


@lru_cache(maxsize=64)
def _mettl(thread: int, keys: tuple[str, str, str], timeout: float) -> mettl.Client:
    # One try, because the outbox does the waiting. A spent signature is still replaced at once.
    return mettl.Client(*keys, timeout=timeout, tries=1, pace=_pace_mettl, observe=_observe_mettl)


@lru_cache(maxsize=64)
def _examunit(thread: int, keys: tuple[str, str, str], timeout: float) -> examunit.Client:
    return examunit.Client(*keys, timeout=timeout, observe=partial(tallies.count_call, "examunit"))


def _pace_mettl() -> None:
    refuse_in_transaction()
    if not pacing.take_turn("mettl", settings.METTL_CALLS_PER_SECOND):
        raise mettl.RateLimited("Mettl asked us to slow down, so all calls wait for a few seconds", "E509")


def _observe_mettl(seconds: float, error: Exception | None) -> None:
    if isinstance(error, mettl.RateLimited):
        pacing.pause("mettl", PAUSE)
    tallies.count_call("mettl", seconds, error)


def refuse_in_transaction() -> None:
    """A slow vendor would hold the transaction's locks, and on SQLite every writer's."""
    if any(not getattr(block, "_from_testcase", False) for block in connection.atomic_blocks):
        raise RuntimeError("A vendor must not be called inside a transaction.")

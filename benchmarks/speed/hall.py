"""Many students at once, each with a browser."""

import asyncio
import sys
import time
from collections.abc import Awaitable, Callable, Sequence
from random import Random
from typing import NamedTuple, TypeVar

from .browsers import Browser, WrongAnswer

GIVE_UP_SECONDS = 120
T = TypeVar("T")


class Visit(NamedTuple):
    #: What became of each student, in order.
    outcomes: list[object]
    last_arrival: float

    @property
    def errors(self) -> list[BaseException]:
        return [outcome for outcome in self.outcomes if isinstance(outcome, BaseException)]


async def arrive(students: Sequence[T], per_second: float, do: Callable[[T], Awaitable[object]]) -> Visit:
    """They come at random moments, at this rate, and none waits for another."""

    async def student(who: T, delay: float) -> object:
        await asyncio.sleep(delay)
        return await do(who)

    random, opening = Random(1), time.time()
    delays = [random.uniform(0, len(students) / per_second) for _ in students]
    outcomes = await asyncio.gather(*map(student, students, delays), return_exceptions=True)
    visit = Visit(list(outcomes), opening + max(delays))
    if errors := visit.errors:
        print(f"The first of {len(errors)} errors: {errors[0]!r}", file=sys.stderr)
    return visit


async def get_link(browser: Browser, slug: str) -> None:
    """Press Start, and watch the page as portal.js does, until it has the link."""
    asked_at = time.monotonic()
    try:
        page = await browser.submit(f"/tests/{slug}/start/")
        if not page.startswith("/attempts/"):
            raise WrongAnswer(f"Start led to {page}.")
        async with asyncio.timeout(GIVE_UP_SECONDS):
            shown = await browser.get(page)
            while f"{page}launch/".encode() not in shown:
                await asyncio.sleep(max(1, min(10, 10 * (time.monotonic() - asked_at))))
                asked_at = time.monotonic()
                shown = (await browser.ask("GET", page, 200, headers={"X-Part": "refresh"})).body
    finally:
        browser.close()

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


class Shown(NamedTuple):
    path: str
    body: bytes
    seconds: float


async def press_start(browser: Browser, slug: str) -> Shown:
    began = time.monotonic()
    path = await browser.submit(f"/tests/{slug}/start/")
    if not path.startswith("/attempts/"):
        raise WrongAnswer(f"Start led to {path}.")
    return Shown(path, await browser.get(path), time.monotonic() - began)


async def wait_for_link(browser: Browser, shown: Shown) -> None:
    """Watch the page as portal.js does."""
    async with asyncio.timeout(GIVE_UP_SECONDS):
        while f"{shown.path}launch/".encode() not in shown.body:
            await asyncio.sleep(max(1, min(10, 10 * shown.seconds)))
            began = time.monotonic()
            part = await browser.ask("GET", shown.path, 200, headers={"X-Part": "refresh"})
            shown = Shown(shown.path, part.body, time.monotonic() - began)
    browser.close()


async def get_link(browser: Browser, slug: str) -> None:
    await wait_for_link(browser, await press_start(browser, slug))

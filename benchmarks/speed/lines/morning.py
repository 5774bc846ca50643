"""Exam morning, from the sign-in page to the link, while ExamUnit's webhooks keep coming."""

import asyncio
import time
from collections.abc import Callable, Iterator
from datetime import UTC, timedelta
from statistics import quantiles
from typing import NamedTuple

from django.contrib.auth.hashers import make_password
from django.utils import timezone

from assessments.attempts.models import State
from assessments.attempts.work import CERTIFY
from assessments.bookings.models import Booking, Status
from assessments.catalog.models import Offering
from assessments.catalog.runs import add_date
from integrations.inbox.models import Event
from integrations.mettl.windows import Span
from portal.accounts.models import User

from .. import hall, seeding, traffic, waiting
from ..browsers import Browser, WrongAnswer, time_page
from ..figures import Figure, Target, ratio, spell
from ..stage import METTL_SECONDS, Stage

PASSWORD = "correct horse battery"
#: This many are clicking at any moment, with no pause to read or type, so the cores never rest.
AT_ONCE = 40
WARM_UP = 4
WEBHOOKS_PER_SECOND, QUIET_SECONDS = 10, 4
CERTIFICATES = 24


class Rush(NamedTuple):
    rate: float
    errors: int
    #: The seconds that each webhook took meanwhile.
    waits: list[float]


def measure(stage: Stage) -> Iterator[Figure]:
    size = max(AT_ONCE, stage.sized(1000))
    tenth = size // 10
    with stage.site() as site:
        students = seeding.add_students(2 * WARM_UP + size + 2 * tenth)
        ours, theirs = students[: WARM_UP + size], students[WARM_UP + size :]
        User.objects.update(password=make_password(PASSWORD))
        User.objects.filter(pk__in=theirs).update(password=make_password(PASSWORD, hasher="pbkdf2_sha256"))
        exam = _booked_exam(stage, students)
        _pass_another_test(stage, ours[:CERTIFICATES])
        seeding.vacuum()
        site.start_workers()
        site.start_web()
        their_port = site.start_baseline_web("default_hasher_settings")
        waiting.until_idle()
        stage.sandbox.faults.latency = METTL_SECONDS
        bodies = traffic.chatter(1000)
        _rush(their_port, theirs[:WARM_UP], exam, bodies)
        _rush(site.port, ours[:WARM_UP], exam, bodies)
        earlier = Event.objects.count()
        end = time.monotonic() + QUIET_SECONDS
        quiet = asyncio.run(_webhooks(site.port, bodies, lambda: time.monotonic() < end))
        before = _rush(their_port, theirs[WARM_UP:-tenth], exam, bodies)
        rush = _rush(site.port, ours[WARM_UP:], exam, bodies)
        after = _rush(their_port, theirs[-tenth:], exam, bodies)
        waits = rush.waits
        lost = earlier + len([*quiet, *before.waits, *waits, *after.waits]) - Event.objects.count()
        _download_certificates(site.port)
    if failed := before.errors + after.errors:
        raise RuntimeError(f"{failed} students met an error on the baseline.")
    work = f"{size:,} sign in, {AT_ONCE} at a time, and get their link"
    yield ratio(f"{work}: rate", [rush.rate], [(before.rate + after.rate) / 2], "/s", Target(least=4))
    yield Figure(f"{work}: errors", [rush.errors], "", Target(most=0))
    work, calm = "Webhooks meanwhile", spell(_slowest_of_95(quiet), "s")
    yield Figure(f"{work}: 95% answered within", [_slowest_of_95(waits)], "s", Target(most=1), "", calm)
    yield Figure(f"{work}: lost", [lost], "", Target(0, 0), f"{len(waits):,} sent")


def _booked_exam(stage: Stage, students: range) -> Offering:
    [exam] = seeding.offer(stage.sandbox, ["exam"], is_paid=True)
    seeding.entitle(students, exam)
    now = timezone.now().replace(second=0, microsecond=0)
    span = Span(now, now + timedelta(hours=3))
    run = add_date(exam, span, UTC, capacity=len(students))
    told = {"opens_at": span.opens, "closes_at": span.closes, "is_reminded": True}
    booking = Booking(offering=exam, run=run, state=Status.BOOKED, capacity=run.capacity, **told)
    seeding.multiply(booking, students, user_id="n", place="n", event=seeding.UUID)
    return exam


def _pass_another_test(stage: Stage, students: range) -> None:
    [passed] = seeding.offer(stage.sandbox, ["passed"], pass_mark=1, gives_certificate=True)
    seeding.add_attempts(students, passed, State.GRADED)
    CERTIFY.owe_all(students)  # Each attempt has its student's id.


def _rush(port: int, students: range, exam: Offering, bodies: Iterator[bytes]) -> Rush:
    """It ends when the last link is stored: a page's next look would weigh more on the smaller side."""

    async def play() -> tuple[list[float], hall.Visit]:
        desks = asyncio.Semaphore(AT_ONCE)
        visit = asyncio.create_task(hall.arrive(students, 1000, lambda n: _student(port, n, exam, desks)))
        return await _webhooks(port, bodies, lambda: not visit.done()), await visit

    began = timezone.now()
    waits, visit = asyncio.run(play())
    ready = exam.attempts.filter(user__in=students, state=State.READY)
    seconds = (ready.latest("changed_at").changed_at - began).total_seconds()
    return Rush(len(students) / seconds, max(len(visit.errors), len(students) - ready.count()), waits)


async def _student(port: int, number: int, exam: Offering, desks: asyncio.Semaphore) -> None:
    """They come by a link to their test, so signing in leads to its page."""
    browser, page = Browser(port), exam.get_absolute_url()
    form = f"/accounts/login/?next={page}"
    async with desks:
        await browser.get(form)
        led_to = await browser.submit(form, login=seeding.email_of(number), password=PASSWORD)
        await time_page(browser, led_to, f"{page}start/")
        shown = await hall.press_start(browser, exam.slug)
    await hall.wait_for_link(browser, shown)


async def _webhooks(port: int, bodies: Iterator[bytes], go_on: Callable[[], bool]) -> list[float]:
    """The seconds that each took. They are sent on time, whether or not the last was answered."""

    async def send(body: bytes) -> float:
        browser, began = Browser(port), time.monotonic()
        await traffic.post(browser, body)
        browser.close()
        return time.monotonic() - began

    sent = []
    while go_on():
        sent.append(asyncio.create_task(send(next(bodies))))
        await asyncio.sleep(1 / WEBHOOKS_PER_SECOND)
    return await asyncio.gather(*sent)


def _slowest_of_95(seconds: list[float]) -> float:
    return quantiles(seconds, n=20, method="inclusive")[-1]


def _download_certificates(port: int) -> None:
    """From the processes that checked the passwords, so that their peak memory has both in it."""

    async def download(cookie_and_uuid: tuple[str, object]) -> None:
        browser = Browser(port, cookie_and_uuid[0])
        pdf = await browser.get(f"/attempts/{cookie_and_uuid[1]}/certificate.pdf")
        browser.close()
        if not pdf.startswith(b"%PDF"):
            raise WrongAnswer("A certificate is not a PDF.")

    passes = Offering.objects.get(slug="passed").attempts.order_by("user")
    cookies = seeding.sign_in(User.objects.filter(attempts__in=passes))
    holders = list(zip(cookies, passes.values_list("uuid", flat=True), strict=True))
    if errors := asyncio.run(hall.arrive(holders, 1000, download)).errors:
        raise errors[0]

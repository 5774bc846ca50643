"""A paid test with dates of one place each. Its orders are the shop's, so every act on access reaches it."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from assessments.catalog.models import Run
from tests.world import command, text_of

from ..doors import days_from_now
from ..ledger import Offer, Order, Student, now
from ..play import act, check, opening
from .shop import sell

PAGE, CUT_OFF = "/tests/dated/book/", timedelta(hours=24)


@dataclass(eq=False)
class Date:
    pk: int
    opens: datetime
    closes: datetime
    holder: Student | None = None
    line: list[Student] = field(default_factory=list)  # While nobody holds it, the first has it on offer.
    offered_until: datetime | None = None

    def __str__(self):
        return f"the date of {self.opens:%-d %b %Y}"

    @property
    def can_change(self):
        return now() < self.opens - CUT_OFF


def can_sit(play, student, date):
    orders = [order for order in play.ledger.orders if order.student is student and order.covers(play.dated)]
    moments = [date.opens, date.closes - timedelta(minutes=1)]
    is_paid = any(order.is_valid(max(now(), moment)) for order in orders for moment in moments)
    return student in play.ledger.present and is_paid


def date_of(play, student):
    return next((date for date in play.dates if date.holder is student), None)


def is_free_to_move(play, student):
    return (held := date_of(play, student)) is None or held.can_change


def post(student, path, **fields):
    return text_of(student.browser.post(f"/tests/dated/{path}/", fields, follow=True))


@opening(20)
def a_test_with_two_dates(play):
    row = play.world.offer("dated", paid=True, window=days_from_now(-9, -9)[0])
    play.dated, play.dates = (
        Offer(row, row.schedule.access_key, ["dated"], is_paid=True, attempts_allowed=1),
        [],
    )
    for days in (30, 75):
        add_date(play, days)
    for student in play.ledger.students:
        sell(play, Order(student, play.dated, f"order-{next(play.numbers)}"), {})


def add_date(play, days):
    payload, span = days_from_now(days, days)
    key = play.world.mettl.add_schedule(
        play.dated.row.schedule.assessment_id, f"Date {next(play.numbers)}", window=payload
    )
    command("add_run", "dated", key, "--capacity", 1)
    play.dates.append(Date(Run.objects.get(schedule__access_key=key).pk, *span))


@act()
def adds_a_date(play):
    taken = {date.opens.date() for date in play.dates}
    add_date(play, play.pick(days for days in (12, 50) if now().date() + timedelta(days=days) not in taken))


@act(6)
def asks_for_a_date(play):
    """To book it, to move to it or to take up its offer, and failing that to wait for it."""
    student = play.pick(play.ledger.present)
    date = play.pick(date for date in play.dates if date.holder is not student and now() < date.opens)
    may_ask = date.can_change and can_sit(play, student, date) and is_free_to_move(play, student)
    is_theirs = may_ask and date.holder is None and date.line[:1] in ([], [student])
    answer = post(student, "book", run=date.pk)
    assert ("Your date is booked" in answer) == is_theirs, f"{student} asks for {date}, and reads: {answer}"
    if is_theirs:
        take(play, student, date)
    elif "You are on the waiting list." in post(student, "wait", run=date.pk) and student not in date.line:
        assert may_ask, f"{student} may wait for {date}."
        date.line.append(student)


def take(play, student, date):
    if held := date_of(play, student):
        held.holder = None
    for other in play.dates if student in date.line else []:
        leave_line(other, student)
    date.holder = student


def leave_line(date, student):
    if date.line[:1] == [student]:
        date.offered_until = None
    date.line = [other for other in date.line if other is not student]


@act(2)
def gives_up_a_date(play):
    date = play.pick(date for date in play.dates if date.holder)
    [booking] = re.findall(
        r'name="booking" value="(\d+)"', date.holder.browser.get("/tests/dated/cancel/").text
    )
    answer = post(date.holder, "cancel", booking=booking)
    assert ("Your booking is cancelled" in answer) == date.can_change, answer
    date.holder = None if date.can_change else date.holder


@check(5)
def places_follow_access_and_go_to_the_next_in_line(play):
    for date in play.dates:  # First, as a wait ends before the date that its student holds is over.
        end_late_waits(play, date)
    for date in play.dates:
        is_over = now() > date.closes + timedelta(hours=1)
        if date.holder and (is_over or not (now() > date.closes or can_sit(play, date.holder, date))):
            date.holder = None
    for date in play.dates:
        advance_line(play, date)
    for student in play.ledger.present:
        if student.browser.user.bookings.open().exists() or has_stake(play, student):
            page_agrees(play, student)


def has_stake(play, student):
    return any(student in (date.holder, *date.line) for date in play.dates)


def last_moment(play, student, date):
    """At which they could take it."""
    return min(date.opens, (date_of(play, student) or date).opens) - CUT_OFF


def end_late_waits(play, date):
    for student in list(date.line):
        has_offer = date.offered_until and student is date.line[0]
        ends = date.offered_until if has_offer else last_moment(play, student, date) - timedelta(minutes=30)
        if now() >= ends:
            leave_line(date, student)


def advance_line(play, date):
    for student in list(date.line):
        if not can_sit(play, student, date):
            leave_line(date, student)
    if date.line and not (date.holder or date.offered_until):
        date.offered_until = min(now() + timedelta(hours=24), last_moment(play, date.line[0], date))


def page_agrees(play, student):
    text = text_of(play.page(student.browser, PAGE))

    def days_after(heading):
        return re.findall(rf"{heading} \w+ (\d+ \w+ \d+),", text)

    def days(dates):
        return [f"{date.opens:%-d %b %Y}" for date in sorted(dates, key=lambda date: date.opens)]

    assert days_after("Your date") == days(d for d in play.dates if d.holder is student), f"{student}: {text}"
    offers = [date for date in play.dates if date.holder is None and date.line[:1] == [student]]
    assert days_after("A place is free for you") == days(offers), f"{student}: {text}"

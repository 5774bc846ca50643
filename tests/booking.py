"""Tests with dates, and what students and staff do about them."""

from datetime import UTC, timedelta

import icalendar
from django.utils import timezone

from assessments.bookings.models import Booking
from assessments.catalog import runs
from assessments.catalog.editing import edit_schedule
from integrations.mettl.windows import Span
from portal.accounts.models import User
from tests.world import Person, fresh, mails, text_of

ADMIN = "/admin/bookings/booking/"


def span_in(days, hours=2):
    """From ten o'clock UTC on that day."""
    opens = timezone.now().replace(hour=10, minute=0, second=0, microsecond=0) + timedelta(days=days)
    return Span(opens, opens + timedelta(hours=hours))


def dated(world, *capacities, slug="valuation", **fields):
    """A test and its dates, which are 5, 10, 15… days from now."""
    test = world.offer(slug, window=runs.window_of(span_in(5), UTC).payload(), **fields)
    first, _ = runs.add_schedule(test, test.schedule, capacity=capacities[0])
    later = [runs.add_date(test, span_in(5 * n), UTC, capacity=c) for n, c in enumerate(capacities[1:], 2)]
    world.work()
    return fresh(test), *map(fresh, [first, *later])


def people(world, *names, test=None, **terms):
    """They have no password, which is slow to set."""
    made = [
        Person(
            User.objects.create_user(f"{name}@example.org", verified=True, first_name=name, last_name="Rao")
        )
        for name in names
    ]
    for person in made if test else []:
        world.grant(person, test, reference=f"order-{person.user.first_name}", **terms)
    return made


def book(person, run, **fields):
    return text_of(person.post(f"/tests/{run.offering.slug}/book/", {"run": run.pk, **fields}, follow=True))


def wait(person, run):
    return text_of(person.post(f"/tests/{run.offering.slug}/wait/", {"run": run.pk}, follow=True))


def leave(person, run):
    chosen = {"booking": booking_of(person, run).pk}
    return text_of(person.post(f"/tests/{run.offering.slug}/cancel/", chosen, follow=True))


def booking_of(person, run):
    return Booking.objects.filter(user=person.user, run=run).last()


def states(run):
    """Of each student's latest booking, by their name."""
    return dict(run.bookings.values_list("user__first_name", "state"))


def mailed(person, subject):
    return [message for message in mails(subject) if message.to == [person.email]]


def event_in(message):
    [(_, text, content_type)] = message.attachments
    assert content_type == "text/calendar"
    return icalendar.Calendar.from_ical(text).walk("VEVENT")[0]


def go_to(world, moment, **how):
    world.clock.move_to(moment)
    world.work(**how)


def reschedule(world, run, span):
    edit_schedule(fresh(run.schedule), {"scheduleWindow": runs.window_of(span, UTC).payload()})
    world.work()
    return fresh(run)


def make_up(admin, test, *students, days, **fields):
    span = span_in(days)
    form = {"students": ",".join(s.email for s in students), "test": test.pk, "zone": "UTC"}
    times = {"opens": f"{span.opens:%Y-%m-%dT%H:%M}", "closes": f"{span.closes:%Y-%m-%dT%H:%M}"}
    return text_of(admin.post(f"{ADMIN}make-up/", form | times | fields, follow=True))

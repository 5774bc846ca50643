"""Giving a test further runs: schedules that Mettl has already, or new ones like the first."""

from datetime import timedelta, tzinfo
from datetime import timezone as fixed_offset
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from integrations.mettl.catalog import BY_INVITATION, CALLBACK_FIELDS
from integrations.mettl.waiting_room import has_waiting_room
from integrations.mettl.windows import Span, Window
from integrations.outbox.leases import exclusive
from integrations.vendors import mettl_client

from . import work
from .editing import connect_schedule, create_schedule
from .mirror import store_schedule
from .models import Offering, Run, Schedule
from .refusals import Refusal

#: What belongs to one schedule alone, or to its waiting room.
_NOT_COPIED = {"testLinkType", "testLinkSettings", *CALLBACK_FIELDS.values()}
MAX_RETAKE_RUNS = 10


def add_date(offering: Offering, span: Span | None, zone: tzinfo, *, name: str = "", **terms: Any) -> Run:
    """Make a schedule like the first run's, by invitation, and add it. `terms` are fields of the run.

    It calls Mettl, so call it outside a transaction. The schedule's name follows from the arguments: after a
    time-out, the same call finds what the last one made.
    """
    window = span and window_of(span, zone)
    name = name or _name(offering, window, is_private=terms.get("is_private", False))
    _check(Run(offering=offering, **terms))
    with exclusive(f"runs of {offering.pk}"):
        schedule = _find_or_make(offering, name, window)
        if run := Run.objects.filter(schedule=schedule).first():
            return run
        run = Run(offering=offering, schedule=schedule, **terms)
        save(run)
    return run


def add_retake_runs(offering: Offering) -> int:
    """See that an always-open test has a run for each attempt that it allows. Returns how many it made."""
    runs = offering.public_runs
    if offering.needs_booking or any(run.schedule.is_fixed for run in runs):
        raise Refusal("This test has dates or places, so a retake takes another date. Add dates instead.")
    if offering.attempts_allowed > MAX_RETAKE_RUNS:
        raise Refusal(f"This makes schedules for a test that allows up to {MAX_RETAKE_RUNS} attempts.")
    lacking = max(0, offering.attempts_allowed - sum(run.schedule.is_usable for run in runs))
    for _ in range(lacking):
        add_date(offering, None, timezone.get_default_timezone(), name=_retake_name(offering))
    return lacking


def add_schedule(offering: Offering, schedule: Schedule, **terms: Any) -> tuple[Run, bool]:
    """Add a schedule that Mettl has, or change its run. Also returns whether the schedule was closed.

    Mettl is edited first, so nothing is added if that fails.
    """
    if not schedule.is_usable:
        raise Refusal("That schedule is deleted or disabled at Mettl, or its window cannot be read.")
    if schedule.assessment_id != offering.schedule.assessment_id:
        raise Refusal(
            f"That schedule is of “{schedule.assessment}”, and this test of “{offering.schedule.assessment}”."
        )
    run = Run.objects.filter(schedule=schedule).first() or Run(offering=offering, schedule=schedule)
    if run.offering_id != offering.pk:
        raise Refusal(f"That schedule belongs to the test “{run.offering}”.")
    if run.cancelled_at:
        raise Refusal("That date was cancelled. Add a new one.")
    for field, value in terms.items():
        setattr(run, field, value)
    _check(run)
    closes = run.is_exposed
    connect_schedule(schedule, close=closes)
    save(run)
    return run, closes


@transaction.atomic
def save(run: Run) -> None:
    """Save the run, and owe whatever follows from it."""
    run.save()
    if run.is_exposed and run.schedule.is_usable:
        work.CONFIGURE.owe(run.schedule_id)
    work.RECHECK.owe(run.schedule_id)
    work.RUN_SAVED.owe(run.pk)


def not_copied(offering: Offering) -> list[str]:
    """What a new schedule lacks of the first one, in words for staff."""
    first = Schedule.objects.get(pk=offering.schedule_id)
    gaps = {
        "its waiting room, which can be set only in Mettl's dashboard": has_waiting_room(first.settings),
        "whom Mettl mails grades to (if anyone, add them at Mettl)": first.grade_recipients is None,
    }
    return [text for text, applies in gaps.items() if applies]


def window_of(span: Span, zone: tzinfo) -> Window:
    """Mettl knows only offsets. Both ends get that of the opening, so a clock change moves neither."""
    offset = fixed_offset(span.opens.astimezone(zone).utcoffset() or timedelta())
    opens, closes = (moment.astimezone(offset).replace(microsecond=0) for moment in span)
    return Window(opens.date(), closes.date(), opens.time(), closes.time(), offset)


def _check(run: Run) -> None:
    try:
        run.full_clean(exclude=["schedule"])
    except ValidationError as error:
        raise Refusal(" ".join(error.messages)) from None


def _name(offering: Offering, window: Window | None, *, is_private: bool) -> str:
    """One that no run has, unless that run is this very date. Mettl refuses a name that is taken."""
    when = f"{window.first_day} {window.opens_at:%H%M}" if window else "always open"
    name = base = f"{offering.slug} {'make-up ' * is_private}{when}"
    taken = {
        run.schedule.name
        for run in Run.objects.filter(schedule__assessment=offering.schedule.assessment_id).select_related(
            "schedule"
        )
        if run.offering_id != offering.pk or run.cancelled_at or not _has_window(run.schedule, window)
    }
    number = 1
    while name in taken:
        name = f"{base} no {(number := number + 1)}"
    return name


def _retake_name(offering: Offering) -> str:
    return f"{offering.slug} retake {offering.runs.count()}"


def _has_window(schedule: Schedule, window: Window | None) -> bool:
    times = [w and (w.whole, w.daily) for w in (schedule.window, window)]
    return schedule.is_usable and times[0] == times[1]


def _find_or_make(offering: Offering, name: str, window: Window | None) -> Schedule:
    client, first, read_at = mettl_client(), Schedule.objects.get(pk=offering.schedule_id), timezone.now()
    listed = client.schedules_of(first.assessment_id)
    if made := next((known for known in listed if known.name == name), None):
        store_schedule(first.assessment_id, made, read_at)
        schedule = Schedule.objects.get(access_key=made.access_key)
        is_anothers = Run.objects.filter(schedule=schedule).exclude(offering=offering).exists()
        if is_anothers or not _has_window(schedule, window):
            raise Refusal(f"Mettl has another schedule named “{name}”. Rename it, and try again.")
        connect_schedule(schedule, close=True)
        return schedule
    settings = client.schedule(first.access_key).settings() if first.is_usable else first.settings
    fields = {key: value for key, value in settings.items() if key not in _NOT_COPIED} | {
        "name": name,
        "scheduleType": "Fixed" if window else "AlwaysOn",
        "scheduleWindow": window and window.payload(),
    }
    if (recipients := first.grade_recipients) is not None:
        fields["testGradeNotification"] = {"enabled": bool(recipients), "recipients": recipients}
    return create_schedule(first.assessment, fields, access=BY_INVITATION, invite={})

import icalendar
import pytest

from tests.world import mails, window

CERTIFIED = {"pass_mark": 60, "gives_certificate": True}


def test_a_fixed_window_has_a_calendar_file(world):
    offering, asha = world.offer(window=window(3, 4), title="Final; part 1,\nEND:VEVENT"), world.student()

    [event] = icalendar.Calendar.from_ical(asha.get("/tests/valuation/calendar.ics").content).events

    assert (event.start, event.end) == offering.schedule.window.whole
    assert event["summary"] == offering.title
    assert asha.get(f"/tests/{world.offer('always').slug}/calendar.ics").status_code == 404


@pytest.mark.slow
def test_one_reminder_goes_to_those_who_are_entitled_or_asked(world):
    paid, free = world.offer("paid", paid=True, window=window(3, 4)), world.offer("free", window=window(3, 4))
    asha, ben = world.student(), world.student("ben@example.org")
    world.student("idle@example.org")
    world.grant(asha, paid)
    ben.post(f"/tests/{free.slug}/remind/")
    world.beat()
    assert not mails()

    for _ in range(8):
        world.later(hours=10)

    assert sorted((m.to[0], m.subject) for m in mails()) == [
        (asha.email, "Reminder: Paid opens soon"),
        (ben.email, "Reminder: Free opens soon"),
    ]

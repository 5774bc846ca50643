import io
import unicodedata

import icalendar
import pypdf
import pytest

from assessments.attempts import decisions
from assessments.catalog.models import Offering
from tests.world import mails, text_of, window

CERTIFIED = {"pass_mark": 60, "gives_certificate": True}


def test_a_fixed_window_has_a_calendar_file(world):
    offering, asha = world.offer(window=window(3, 4), title="Final; part 1,\nEND:VEVENT"), world.student()

    [event] = icalendar.Calendar.from_ical(asha.get("/tests/valuation/calendar.ics").content).events

    assert (event.start, event.end) == offering.schedule.window.whole
    assert event["summary"] == offering.title
    assert asha.get(f"/tests/{world.offer('always').slug}/calendar.ics").status_code == 404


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


def test_history_shows_progress_across_retakes(world):
    offering, asha = world.offer(attempts_allowed=2), world.student()
    assert "No attempts yet" in asha.read("/attempts/")

    world.sit(asha, offering, 5)
    world.sit(asha, offering, 7.5)

    page = asha.read("/attempts/")
    assert "5 / 10" in page
    assert "Counts +25% 7.50 / 10" in page


@pytest.mark.parametrize(
    ("name", "font"),
    [("Zoë Łukasz", "NotoSans"), ("نور الهدى", "NotoSansArabic"), ("आशा शर्मा", "NotoSans")],
)
def test_a_certificate_has_a_glyph_for_each_letter_of_the_name(world, name, font, caplog):
    student = world.student(first_name=name, last_name="")
    attempt = world.sit(student, world.offer(**CERTIFIED))

    [page] = pypdf.PdfReader(
        io.BytesIO(student.get(f"/attempts/{attempt.uuid}/certificate.pdf").content)
    ).pages

    assert any(font in used["/BaseFont"] for used in page["/Resources"]["/Font"].values())
    assert set(name) - {" "} <= set(unicodedata.normalize("NFKC", page.extract_text()))
    assert f"/certificates/{attempt.certificate_code}/" in page.extract_text()
    assert "missing" not in caplog.text


@pytest.mark.parametrize(
    ("marks", "fields"), [(5, CERTIFIED), (10, {"pass_mark": 60}), (10, CERTIFIED | {"release": "by_hand"})]
)
def test_there_is_no_certificate_for_a_fail_or_unless_turned_on_or_before_release(world, marks, fields):
    asha = world.student()
    attempt = world.sit(asha, world.offer(**fields), marks)

    assert asha.get(f"/attempts/{attempt.uuid}/certificate.pdf").status_code == 404


def test_anyone_can_verify_a_certificate_and_learns_of_a_later_void(world, client):
    attempt = world.sit(world.student(), world.offer(proctored=True, **CERTIFIED))
    url = f"/certificates/{attempt.certificate_code}/"
    assert "This certificate is valid. Name Asha Rao" in text_of(client.get(url))
    assert client.get(f"/certificates/{attempt.uuid}/").status_code == 404

    decisions.review(attempt, "voided", "Someone else sat it.", world.admin().user, [])
    Offering.objects.update(gives_certificate=False)

    assert "the attempt was voided" in text_of(client.get(url))
    assert "75%" not in text_of(client.get(url))

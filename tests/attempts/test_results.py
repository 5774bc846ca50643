import pytest
from django.test import Client

from assessments.attempts.models import Attempt, State
from assessments.attempts.sync import fetching
from assessments.attempts.sync.observing import observe
from integrations.inbox.processing import process_next
from integrations.outbox.models import Job
from integrations.vendors import mettl_client
from tests.world import fresh, key_of, mails, seat_of, story


def test_the_result_page_has_the_marks_and_both_reports(world):
    asha = world.student()
    attempt = world.sit(asha, world.offer(pass_mark=75))

    page, raw = asha.read(attempt), asha.get(attempt.get_absolute_url()).content.decode()
    for words in ["7.50 / 10 Passed", "Percentage 75%", "Percentile", "Time taken", "Sections and skills"]:
        assert words in page
    assert 'class="bar"' in raw
    assert world.sandbox.url not in raw + mails("result is ready")[0].body
    assert b"".join(asha.get(f"/attempts/{attempt.uuid}/report.pdf")) == world.mettl.pdf(*seat_of(attempt))
    assert asha.get(f"/attempts/{attempt.uuid}/report/")["Location"].startswith(world.sandbox.url)


@pytest.mark.parametrize(
    ("marks", "how", "words"),
    [
        (0, {}, "0 / 10 Not passed"),
        (None, {}, "Awaiting marks"),
        (-1.5, {}, "-1.50 / 10 Not passed"),
        (0, {"max_marks": 0}, "Your result 0 / 0 Percentile"),
        (6.666, {}, "6.67 / 10 Passed"),
        (5, {"mode": "Expired"}, "The test expired"),
        (5, {"mode": "Stopped"}, "The test was stopped"),
    ],
)
def test_unusual_marks_are_shown_for_what_they_are(world, marks, how, words):
    asha = world.student()
    attempt = world.sit(asha, world.offer(pass_mark=50, reviews_mettl_flags=False), marks, **how)

    assert words in asha.read(attempt)
    assert "Valuation" in asha.read() + asha.read("/attempts/")


def test_an_unknown_status_is_kept_and_changes_nothing(world):
    asha = world.student()
    attempt = world.begin(asha, world.offer())
    world.mettl.candidate(*seat_of(attempt)).overrides = {"status": "Quarantined"}

    world.later(minutes=1)

    assert (fresh(attempt).state, fresh(attempt).mettl_status) == (State.IN_PROGRESS, "Quarantined")
    assert "Continue the test" in asha.read(attempt)


def test_callbacks_backwards_and_twice_give_one_result_and_one_mail(world):
    attempt = world.start(world.student(), world.offer())
    world.mettl.sit(*seat_of(attempt))
    callbacks = world.lose_events()
    assert len(callbacks) == 3

    for callback in reversed(callbacks):
        for _ in range(2):
            world.post(callback)
            world.work()

    assert (fresh(attempt).state, len(mails())) == (State.GRADED, 1)


@pytest.mark.parametrize("told", [True, False])
def test_changed_marks_arrive_with_an_identical_callback_or_with_none(world, told):
    asha = world.student()
    attempt = world.begin(asha, world.offer())
    world.mettl.finish(*seat_of(attempt), 5)
    graded = world.lose_events()[-1]
    world.post(graded)
    world.work()

    world.mettl.grade(*seat_of(attempt), 9)
    world.lose_events()
    if told:
        world.post(graded)
    world.later(minutes=0 if told else 16)

    assert "9 / 10" in asha.read(attempt)
    assert "from 5 / 10 to 9 / 10" in story(attempt)
    assert b"".join(asha.get(f"/attempts/{attempt.uuid}/report.pdf")) == world.mettl.pdf(*seat_of(attempt))
    assert [m.subject for m in mails()] == [
        "Your result is ready: Valuation",
        "Your result has changed: Valuation",
    ]


def test_a_callback_with_invented_marks_changes_nothing(world, settings):
    attempt = world.begin(world.student(), world.offer())
    before = story(attempt)
    result = {"status": "Completed", "result": {"totalMarks": 10, "maxMarks": 10}}
    forged = {
        "invitation_key": key_of(attempt.offering),
        "email": attempt.seat.email,
        "marks_scored": 10,
        "testStatus": result,
    }

    url = f"/webhooks/mettl/{settings.METTL_CALLBACK_SECRETS[0]}/graded/"
    assert Client().post(url, forged, content_type="application/json").status_code == 200

    assert world.settled(attempt).state == State.IN_PROGRESS
    assert (story(attempt), mails()) == (before, [])


def test_a_slow_answer_does_not_overwrite_a_later_one(world):
    attempt = world.begin(world.student(), world.offer())
    slow_answer = fetching.ask(attempt.seat)
    world.finish(attempt)

    observe(attempt.seat, *slow_answer)

    assert fresh(attempt).released_at


def test_a_callback_during_a_fetch_brings_another_fetch(world):
    attempt = world.start(world.student(), world.offer())
    world.mettl.begin(*seat_of(attempt))
    hooks = mettl_client().session.hooks["response"]

    def finish_meanwhile(response, **kwargs):
        hooks.clear()
        world.mettl.finish(*seat_of(attempt))
        for callback in world.lose_events():
            world.post(callback)
        process_next()

    hooks.append(finish_meanwhile)

    assert world.settled(attempt).state == State.GRADED
    assert "The test began. The test was finished." in story(attempt)


@pytest.mark.slow
def test_polling_settles_a_crowd_whose_callbacks_are_all_lost_with_one_listing(world):
    test = world.offer()
    attempts = [world.start(world.student(f"s{number}@example.org"), test) for number in range(8)]
    for attempt in attempts:
        world.mettl.sit(*seat_of(attempt))
    calls = world.sandbox.count("6.2") + world.sandbox.count("6.3")

    world.later(seconds=61, events=False)

    assert Attempt.objects.filter(state=State.GRADED).count() == 8
    assert world.sandbox.count("6.2") + world.sandbox.count("6.3") == calls + 1
    assert not Job.objects.filter(kind="attempts.fetch").exists()


def test_polling_backs_off_for_someone_who_never_begins(world):
    world.start(world.student(), world.offer())

    def polls_in_twenty_minutes():
        before = world.sandbox.count("6.3")
        for _ in range(20):
            world.later(minutes=1)
        return world.sandbox.count("6.3") - before

    assert polls_in_twenty_minutes() >= 19
    world.later(hours=1)
    assert 1 <= polls_in_twenty_minutes() <= 3


def test_a_reopened_test_can_be_resumed_and_is_graded_anew(world):
    asha = world.student()
    attempt = world.sit(asha, world.offer(), 2.5, mode="Expired")

    world.mettl.reopen(*seat_of(attempt))
    world.work()

    assert "2.50" not in asha.read(attempt)
    assert asha.launch(attempt) == attempt.link
    assert "10 / 10" in asha.read(world.finish(attempt, 10))


def test_a_report_that_is_deleted_at_mettl_loses_us_nothing(world):
    test, asha = world.offer(), world.student()
    attempt = world.sit(asha, test, 4)
    del world.mettl.schedules[key_of(test)].candidates[asha.email]
    world.admin().act("refresh", attempt)
    world.later(minutes=1)

    world.mettl.walk_in(key_of(test), asha.email)
    world.mettl.sit(key_of(test), asha.email, 10)
    world.work()

    assert [(a.result.marks, a.hold) for a in Attempt.objects.all()] == [(4, ""), (10, "unentitled")]


@pytest.mark.parametrize(
    "page", ["", "launch/", "system-check/", "appeal/", "report.pdf", "report/", "certificate.pdf"]
)
def test_another_students_attempt_is_not_found(world, page):
    attempt = world.sit(world.student(), world.offer(pass_mark=10, gives_certificate=True))
    for other in (world.student("ben@example.org"), world.admin()):
        assert other.get(f"/attempts/{attempt.uuid}/{page}").status_code == 404

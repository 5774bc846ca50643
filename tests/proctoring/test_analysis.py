import random
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from assessments.catalog.models import Offering
from assessments.proctoring.analysis import Fact, MettlTimes, Polls, analyse
from assessments.proctoring.rules import Rules
from integrations.examunit import labels
from integrations.inbox.processing import process_next

RULES = Rules.of(Offering(proctoring=Offering.Proctoring.LIVE))
CLEAN = [(0, "SESSION_JOINED"), (5, "CAMERA_STARTED"), (100, "SESSION_STARTED"), (1000, "SESSION_FINISHED")]


def at(second):
    return datetime(2031, 4, 3, tzinfo=UTC) + timedelta(seconds=second)


def analysis_of(incidents, began=110, ended=990, rules=RULES):
    facts = [Fact(at(second), *rest) for second, *rest in incidents]
    return analyse(facts, rules, Polls(), MettlTimes(True, at(began), at(ended)))


def flags_of(incidents, **options):
    return [flag["text"] for flag in analysis_of(incidents, **options).flags]


@given(
    st.lists(st.tuples(st.integers(0, 30).map(lambda n: 40 * n), st.sampled_from([*labels.INCIDENTS]))),
    st.randoms(),
)
def test_order_and_repetition_cannot_matter(incidents, randomness):
    arrived = incidents + randomness.choices(incidents, k=len(incidents))
    randomness.shuffle(arrived)

    assert analysis_of(arrived) == analysis_of(incidents)


@pytest.mark.parametrize("seed", range(5))
def test_any_delivery_through_the_inbox_gives_the_same_state_and_flags(world, seed):
    attempt = world.start(world.student(), world.offer(proctored=True))
    candidate_id, randomness = attempt.session.candidate_id, random.Random(seed)
    world.examunit.admit(candidate_id)
    for seconds, kind in [(10, "CAMERA_STOPPED"), (45, "CAMERA_STARTED"), (5, "MANUAL")]:
        world.clock.shift(timedelta(seconds=seconds))
        world.examunit.report(candidate_id, kind)
    deliveries = world.lose_events()
    deliveries += randomness.choices(deliveries, k=10)
    randomness.shuffle(deliveries)

    for delivery in deliveries:
        world.post(delivery)
        if randomness.random() < 0.3:
            process_next()

    session = world.settled(attempt).session
    assert session.stage == "in_exam"
    assert [flag["text"] for flag in session.flags] == [
        "The proctor reported: ",
        "Camera lost for 45 seconds.",
    ]


def test_approved_reverted_requested_approved_is_right_at_each_step():
    kinds = [
        "SESSION_APPROVED",
        "SESSION_APPROVAL_REVERTED",
        "SESSION_APPROVAL_REQUESTED",
        "SESSION_APPROVED",
    ]

    stages = [analysis_of(list(enumerate(kinds))[: count + 1]).stage for count in range(4)]

    assert stages == ["approved", "system_check", "waiting", "approved"]


@pytest.mark.parametrize(
    "more",
    [
        [],
        [(200, "CAMERA_STOPPED"), (230, "CAMERA_STARTED")],
        [(10, "CAMERA_STOPPED"), (110, "CAMERA_STARTED")],
        [(985, "CAMERA_STOPPED"), (995, "AUDIO_STOPPED"), (1001, "DISCONNECTED")],
        [(50, "MOBILE_CAMERA_STARTED"), (60, "MOBILE_CAMERA_STOPPED")],
        [(4700, "SESSION_CLOSED_AUTOMATICALLY")],
        [(300, "PROCTOR_DISCONNECTED"), (400, "DOG_BARKED")],
    ],
    ids=["nothing", "short gap", "gap before", "stops at end", "phone put away", "closed after", "other"],
)
def test_what_is_normal_raises_no_flag(more):
    assert flags_of(CLEAN + more) == []


@pytest.mark.parametrize(
    ("down", "up", "name"),
    [
        ("CAMERA_STOPPED", "CAMERA_STARTED", "Camera"),
        ("AUDIO_STOPPED", "AUDIO_STARTED", "Microphone"),
        ("SCREENSHARE_STOPPED", "SCREENSHARE_STARTED", "Screen share"),
        ("MOBILE_CAMERA_STOPPED", "MOBILE_CAMERA_STARTED", "Second camera"),
        ("DISCONNECTED", "CONNECTED", "Connection"),
    ],
)
def test_a_stream_that_is_lost_for_too_long_is_flagged(down, up, name):
    assert flags_of([*CLEAN, (200, down), (231, up)]) == [f"{name} lost for 31 seconds."]
    assert flags_of([*CLEAN, (900, down)]) == [f"{name} lost for 90 seconds."]
    assert flags_of([*CLEAN, (900, down)], rules=replace(RULES, max_gap_seconds=90)) == []


@pytest.mark.parametrize(
    ("incidents", "times", "words"),
    [
        ([*CLEAN, (1100, "SESSION_DISMISSED")], {}, "dismissed"),
        ([*CLEAN, (500, "MANUAL", "Looked away")], {}, "reported: Looked away"),
        ([*CLEAN[:3], (900, "SESSION_CLOSED_AUTOMATICALLY")], {}, "inactivity"),
        (CLEAN[:2], {}, "never saw start"),
        (CLEAN, {"began": -100}, "began before"),
        (CLEAN, {"ended": 2000}, "went on after"),
    ],
)
def test_each_other_cause_is_flagged(incidents, times, words):
    [flag] = flags_of(incidents, **times)

    assert words in flag

import hmac

import pytest

from integrations.sandbox import Sandbox
from integrations.sandbox.deliveries import is_loopback
from tests.sandbox.drivers import (
    ADA,
    listening,
    new_proctored_candidate,
    new_schedule,
    wait_until,
)


@pytest.mark.slow
def test_a_webhook_is_retried_after_a_5xx_with_a_fresh_timestamp(sandbox: Sandbox) -> None:
    with listening(503) as listener:
        sandbox.examunit.webhook_url = listener.url
        sandbox.examunit.report(new_proctored_candidate(sandbox), "MANUAL", "Looked away")
        wait_until(lambda: sandbox.courier.acknowledged)
    first, second = listener.payloads
    assert first["triggeredAt"] == second["triggeredAt"]
    assert first["timestamp"] < second["timestamp"]
    body, signature = listener.received[1]
    assert signature == hmac.digest(sandbox.keys["EXAMUNIT_SECRET_KEY"].encode(), body, "sha256").hex()


@pytest.mark.parametrize("status", [307, 404])
def test_any_other_answer_loses_a_webhook(sandbox: Sandbox, status: int) -> None:
    with listening(status) as listener:
        sandbox.examunit.webhook_url = listener.url
        sandbox.examunit.report(new_proctored_candidate(sandbox), "CONNECTED")
        wait_until(lambda: not sandbox.courier.pending)
    assert (len(listener.received), sandbox.courier.acknowledged) == (1, [])


def test_a_mettl_callback_is_tried_once(sandbox: Sandbox) -> None:
    with listening(503) as listener:
        key = new_schedule(sandbox, testStartNotificationUrl=listener.url)
        sandbox.mettl.walk_in(key, ADA)
        sandbox.mettl.begin(key, ADA)
        wait_until(lambda: not sandbox.courier.pending)
    assert (len(listener.received), len(sandbox.courier.failed)) == (1, 1)


def test_one_candidates_events_arrive_in_order(sandbox: Sandbox) -> None:
    candidate = sandbox.examunit.candidates[new_proctored_candidate(sandbox)]
    with listening() as listener:
        sandbox.examunit.webhook_url = listener.url
        sandbox.examunit.admit(candidate.id)
        wait_until(lambda: not sandbox.courier.pending)
    assert [row["triggeredAt"] for row in listener.payloads] == [
        row["triggeredAt"] for row in candidate.incidents
    ]


def test_only_loopback_addresses_count_as_this_machine() -> None:
    assert all(map(is_loopback, ["http://127.0.0.1:8000/a", "http://localhost/", "http://[::1]/"]))
    assert not any(map(is_loopback, ["http://portal.invalid/", "http://localhost@portal.invalid/", "", "a"]))


def test_an_event_without_a_loopback_address_is_refused(sandbox: Sandbox) -> None:
    sandbox.examunit.webhook_url = "/no-host"
    sandbox.examunit.report(new_proctored_candidate(sandbox), "CONNECTED")
    wait_until(lambda: sandbox.courier.refused)


def test_events_can_be_dropped_and_repeated(sandbox: Sandbox) -> None:
    sandbox.courier.paused = True
    sandbox.examunit.webhook_url = sandbox.url
    candidate_id = new_proctored_candidate(sandbox)
    sandbox.faults.repeat_rate = 1
    sandbox.examunit.report(candidate_id, "CONNECTED")
    sandbox.faults.drop_rate = 1
    sandbox.examunit.report(candidate_id, "DISCONNECTED")
    assert [delivery.payload["incidentType"] for delivery in sandbox.courier.take()] == ["CONNECTED"] * 2
    assert (len(sandbox.courier.dropped), sandbox.courier.pending) == (1, 0)

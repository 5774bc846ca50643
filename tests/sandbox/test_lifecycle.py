from pathlib import Path

import pytest
import requests

from integrations.sandbox import Sandbox
from tests.sandbox.drivers import (
    ADA,
    listening,
    mettl,
    new_proctored_candidate,
    new_schedule,
    register,
    wait_until,
)


def test_keys_state_and_undelivered_events_survive_a_restart(tmp_path: Path) -> None:
    state_file = tmp_path / "sandbox.json"
    with listening() as listener:
        with Sandbox(state_file=state_file) as first:
            first.courier.paused = True
            first.examunit.webhook_url = listener.url
            key = new_schedule(first)
            register(first, key, ADA)
            first.mettl.sit(key, ADA, 2.5)
            first.examunit.report(new_proctored_candidate(first), "SESSION_JOINED")

        with Sandbox(state_file=state_file) as second:
            assert second.keys == first.keys
            reply = mettl(second, f"GET schedules/{key}/candidates/{ADA}")
            assert requests.get(reply["candidate"]["testStatus"]["pdfReport"]).content == first.mettl.pdf(
                key, ADA
            )
            wait_until(lambda: second.courier.acknowledged)


def test_changes_are_saved_without_waiting_for_a_stop(tmp_path: Path) -> None:
    state_file = tmp_path / "sandbox.json"
    with Sandbox(state_file=state_file) as running:
        key = new_schedule(running)
        wait_until(lambda: key in state_file.read_text())


def test_a_reset_keeps_only_the_port_and_the_keys(sandbox: Sandbox) -> None:
    environment = sandbox.environment
    register(sandbox, new_schedule(sandbox), ADA)
    sandbox.faults.error_rate = 1
    sandbox.reset()
    assert (sandbox.environment, sandbox.calls) == (environment, [])
    assert mettl(sandbox, "GET schedules")["schedules"] == []


def test_a_taken_port_is_an_error(sandbox: Sandbox) -> None:
    with pytest.raises(OSError, match="in use"):
        Sandbox(port=sandbox.port).start()


def test_stopping_ends_kept_alive_connections_and_starting_brings_the_port_back(sandbox: Sandbox) -> None:
    url = sandbox.url
    with requests.Session() as session:
        session.get(url)
        sandbox.stop()
        with pytest.raises(requests.ConnectionError):
            session.get(url)
        sandbox.start()
        assert session.get(url).ok

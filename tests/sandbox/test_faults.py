import pytest
import requests

from integrations.sandbox import Sandbox
from tests.sandbox.drivers import (
    ADA,
    code,
    examunit,
    mettl,
    new_schedule,
    register,
)


def test_a_planned_failure_happens_as_often_as_asked(sandbox: Sandbox) -> None:
    sandbox.faults.fail("2.1", "E509", times=2)
    assert [code(mettl(sandbox, "GET account")) for _ in range(3)] == ["E509", "E509", None]
    assert sandbox.count("2.1") == sandbox.calls.count("2.1") == 3


def test_a_gateway_error_is_html_and_spares_the_other_vendor(sandbox: Sandbox) -> None:
    sandbox.faults.fail("examunit", 502, times=None)
    response = examunit(sandbox, "GET exams/1")
    assert (response.status_code, response.text[:9]) == (502, "<!doctype")
    assert code(mettl(sandbox, "GET account")) is None


def test_silence_does_the_work_and_gives_no_answer(sandbox: Sandbox) -> None:
    key = new_schedule(sandbox)
    sandbox.faults.fail("6.1.2", "silence")
    with pytest.raises(requests.ConnectionError):
        register(sandbox, key, ADA)
    assert sandbox.mettl.candidate(key, ADA)


def test_a_script_can_set_and_clear_faults(sandbox: Sandbox) -> None:
    url = f"{sandbox.url}/faults"
    assert requests.post(url, {"drop_rate": "0.5", "operation": "mettl", "how": "E607", "times": "always"}).ok
    assert requests.post(url, {"drop_rate": "2"}).status_code == 400
    assert (sandbox.faults.drop_rate, code(mettl(sandbox, "GET pbts"))) == (0.5, "E607")
    requests.post(url, {"clear": "true"})
    assert (sandbox.faults.drop_rate, code(mettl(sandbox, "GET pbts"))) == (0, None)


def test_the_harsh_reading_is_set_on_the_console_and_ends_with_a_reset(sandbox: Sandbox) -> None:
    assert requests.post(f"{sandbox.url}/faults", {"harsh": "true"}).ok
    assert (sandbox.mettl.faults.harsh, sandbox.examunit.faults.harsh) == (True, True)
    sandbox.reset()
    assert not sandbox.mettl.faults.harsh

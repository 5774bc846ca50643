from datetime import UTC, datetime
from typing import Any

import pytest
import requests
import time_machine

from integrations.sandbox import Sandbox
from tests.sandbox.drivers import (
    ADA,
    new_proctored_candidate,
    new_schedule,
)


def test_the_test_is_really_marked_and_ends_at_the_exit_url(sandbox: Sandbox) -> None:
    key = new_schedule(sandbox)
    candidate = sandbox.mettl.walk_in(key, ADA, "<script>")
    sandbox.mettl.assessment_of(candidate).settings["exitRedirectionURL"] = f"{sandbox.url}/"
    assert "&lt;script&gt;" in requests.get(candidate.link).text
    assert "Submit the test" in requests.post(candidate.link, {"action": "begin"}).text
    done = requests.post(candidate.link, {"action": "submit", "q1": "1", "q2": "0", "q3": "0"})
    assert (done.url, candidate.marks, candidate.starts) == (f"{sandbox.url}/", 5, 1)


@pytest.mark.parametrize(
    ("option", "hour", "expected"), [("SlotWise", 4, 200), ("SlotWise", 14, 403), ("ExactTime", 14, 200)]
)
def test_a_window_is_kept_in_its_own_zone(sandbox: Sandbox, option: str, hour: int, expected: int) -> None:
    window = {
        "fixedAccessOption": option,
        "startsOnDate": "Mon, 05 May 2031",
        "endsOnDate": "Wed, 07 May 2031",
        "startsOnTime": "09:00:00",
        "endsOnTime": "17:00:00",
        "timeZone": "UTC+05:30",
    }
    candidate = sandbox.mettl.walk_in(new_schedule(sandbox, window=window), ADA)
    with time_machine.travel(datetime(2031, 5, 6, hour, tzinfo=UTC)):
        assert requests.get(candidate.link).status_code == expected


def test_the_public_link_refuses_the_uninvited(sandbox: Sandbox) -> None:
    schedule = sandbox.mettl.schedules[new_schedule(sandbox, by_invitation=True)]
    link, form = sandbox.mettl.public_link(schedule), {"Email Address": ADA, "First Name": "Ada"}
    assert "Register" in requests.get(link).text
    assert requests.post(link, form).status_code == 403
    schedule.invited[ADA] = "Ada"
    assert "Begin the test" in requests.post(link, form).text


def test_a_test_link_does_not_open_the_report(sandbox: Sandbox) -> None:
    key = new_schedule(sandbox)
    candidate = sandbox.mettl.walk_in(key, ADA)
    sandbox.mettl.sit(key, ADA)
    assert "7.5 out of 10" in requests.get(f"{sandbox.url}/mettl/reports/{candidate.report_token}").text
    assert requests.get(f"{sandbox.url}/mettl/reports/{candidate.token}").status_code == 404


def test_the_exam_is_framed_only_after_the_checks_and_approval(sandbox: Sandbox) -> None:
    candidate = sandbox.examunit.candidates[new_proctored_candidate(sandbox)]
    for step in ("system", "identity", "start"):
        page = requests.post(candidate.url, {"step": step}).text
    assert "Waiting for the proctor" in page
    desk = requests.post(f"{sandbox.url}/examunit/proctor/{candidate.id}", {"incident": "SESSION_APPROVED"})
    assert "&lt;i&gt;" in desk.text
    assert 'title="Exam"' in requests.post(candidate.url, {"step": "start"}).text


@pytest.mark.parametrize(("changes", "expected"), [({}, "STARTED"), ({"lastStartTime": 2}, "JOINED")])
def test_a_recorded_exam_needs_no_approval_but_must_be_open(
    sandbox: Sandbox, changes: dict[str, Any], expected: str
) -> None:
    candidate = sandbox.examunit.candidates[new_proctored_candidate(sandbox, type="RECORD_REVIEW", **changes)]
    for step in ("system", "identity", "start"):
        requests.post(candidate.url, {"step": step})
    assert candidate.status == expected


def test_the_index_expires_regrades_and_reopens(sandbox: Sandbox) -> None:
    key = new_schedule(sandbox)
    candidate = sandbox.mettl.walk_in(key, ADA)
    sandbox.mettl.begin(key, ADA)
    for action, expected in [("expire", 0), ("grade", 4), ("reopen", None)]:
        page = requests.post(
            f"{sandbox.url}/candidates", {"key": key, "email": ADA, "action": action, "marks": 4}
        )
        assert (ADA in page.text, candidate.marks) == (True, expected)

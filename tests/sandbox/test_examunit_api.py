from datetime import UTC, datetime
from typing import Any

import pytest
import time_machine

from integrations.sandbox import Sandbox
from tests.sandbox.drivers import (
    ADA,
    exam_fields,
    examunit,
    new_proctored_candidate,
)


def test_an_exam_without_a_last_start_closes_at_midnight(sandbox: Sandbox) -> None:
    noon = datetime(2031, 5, 6, 12, tzinfo=UTC).timestamp()
    exam = examunit(sandbox, "POST exams", **exam_fields(firstStartTime=noon)).json()["Exam"]
    assert exam["LastStartTime"] == "2031-05-07T00:00:00+00:00"


@pytest.mark.parametrize("changes", [{"name": ""}, {"type": "AI"}, {"lastStartTime": 0}, {"secondaryCam": 1}])
def test_a_faulty_exam_is_refused(sandbox: Sandbox, changes: dict[str, Any]) -> None:
    assert examunit(sandbox, "POST exams", **exam_fields(**changes)).status_code == 422


def test_only_a_started_session_is_finished_and_only_once(sandbox: Sandbox) -> None:
    candidate = sandbox.examunit.candidates[new_proctored_candidate(sandbox)]
    call = f"POST candidates/{candidate.id}/finish"
    assert examunit(sandbox, call).status_code == 422
    sandbox.examunit.admit(candidate.id)
    assert [examunit(sandbox, call).status_code for _ in range(2)] == [204, 204]
    last = [incident["incidentType"] for incident in candidate.incidents[-4:]]
    assert last == ["SESSION_FINISHED", "CAMERA_STOPPED", "AUDIO_STOPPED", "SCREENSHARE_STOPPED"]
    assert examunit(sandbox, f"GET candidates/{candidate.id}").json()["Student"]["EndSessionTime"]


def test_incidents_keep_their_order_when_the_clock_stands_still(sandbox: Sandbox) -> None:
    candidate = sandbox.examunit.candidates[new_proctored_candidate(sandbox)]
    with time_machine.travel(datetime(2031, 1, 1, tzinfo=UTC), tick=False):
        sandbox.examunit.admit(candidate.id)
    moments = [incident["triggeredAt"] for incident in candidate.incidents]
    assert moments == sorted(set(moments))


def test_candidates_are_updated_mailed_logged_out_and_deleted_with_their_exam(sandbox: Sandbox) -> None:
    candidate = sandbox.examunit.candidates[new_proctored_candidate(sandbox)]
    person = {"email": ADA, "firstName": "Ada", "lastName": "", "iframeUrl": f"{sandbox.url}/new"}
    assert examunit(sandbox, f"PUT candidates/{candidate.id}", **person).status_code == 422
    assert examunit(sandbox, f"PUT candidates/{candidate.id}", examId=candidate.exam_id, **person).ok
    assert examunit(sandbox, f"POST exams/{candidate.exam_id}/send_emails").json()["Students"]
    assert examunit(sandbox, f"POST candidates/{candidate.id}/logout").status_code == 204
    assert (candidate.iframe_url, candidate.logged_out) == (person["iframeUrl"], True)
    assert examunit(sandbox, f"DELETE exams/{candidate.exam_id}").status_code == 204
    assert examunit(sandbox, f"DELETE candidates/{candidate.id}").status_code == 404

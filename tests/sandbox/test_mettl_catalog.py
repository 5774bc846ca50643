from typing import Any

import pytest

from integrations.sandbox import Sandbox
from tests.sandbox.drivers import (
    ADA,
    code,
    mettl,
    new_schedule,
)


def draft(skill: dict[str, Any] | None = None, **changes: Any) -> list[dict[str, Any]]:
    usual = {
        "name": "Multiples",
        "level": "easy",
        "questionCount": 3,
        "questionType": "MCQ",
        "correctGrade": 2,
    }
    sections = [{"name": "One", "skills": [usual | (skill or {})]}]
    return [{"name": "Mock", "duration": "20", "sections": sections} | changes]


def test_lists_give_20_rows_by_default_and_100_at_most(sandbox: Sandbox) -> None:
    for number in range(25):
        sandbox.mettl.add_assessment(f"Test {number}")
    assert len(mettl(sandbox, "GET assessments")["assessments"]) == 20
    assert len(mettl(sandbox, "GET assessments", limit=100, offset=3)["assessments"]) == 22
    assert code(mettl(sandbox, "GET assessments", limit=101)) == "E400"


def test_deleted_things_leave_the_lists_and_say_so(sandbox: Sandbox) -> None:
    key = new_schedule(sandbox)
    assessment_id = sandbox.mettl.schedules[key].assessment_id
    sandbox.mettl.assessments[assessment_id].deleted = True
    assert mettl(sandbox, "GET schedules")["schedules"] == []
    assert code(mettl(sandbox, f"GET assessments/{assessment_id}")) == "E007"
    assert code(mettl(sandbox, f"GET schedules/{key}")) == "E008"


def test_an_assessment_is_built_from_the_question_bank_once(sandbox: Sandbox) -> None:
    created = mettl(sandbox, "POST assessments", assessments=draft())["assessmentId"]
    assert mettl(sandbox, f"GET assessments/{created}")["assessment"]["maxMarks"] == 6
    assert code(mettl(sandbox, "POST assessments", assessments=draft())) == "E701"


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (draft(name="Why?"), "E701"),
        (draft(duration=None), "E704"),
        (draft({"name": "Poetry"}), "E705"),
        (draft({"questionType": "CODE"}), "E706"),
        (draft({"level": "brutal"}), "E707"),
        (draft({"questionCount": 11}), "E708"),
        (draft({"incorrectGrade": 1}), "E789"),
    ],
)
def test_a_faulty_assessment_is_refused(sandbox: Sandbox, sent: Any, expected: str) -> None:
    assert code(mettl(sandbox, "POST assessments", assessments=sent)) == expected
    assert not sandbox.mettl.assessments


def test_the_exit_url_can_be_emptied_but_not_malformed(sandbox: Sandbox) -> None:
    call = f"POST assessments/{sandbox.mettl.add_assessment('Valuation')}/settings/edit"
    for url, expected in [("", None), ("nowhere", "E022")]:
        sent: dict[str, Any] = {"as": {"exitRedirectionURL": url}}
        assert code(mettl(sandbox, call, **sent)) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, None),
        ({"sourceApp": None}, "E400"),
        ({"ipAccessRestriction": {"enabled": True, "type": "SEVERAL"}}, "E400"),
        ({"ipAccessRestriction": {"enabled": True, "type": "SINGLE"}}, "E400"),
        ({"name": "Schedule"}, "E000"),
        ({"scheduleType": "Fixed"}, "E020"),
        ({"testGradeNotification": {"enabled": True, "recipients": ["nobody"]}}, "E034"),
    ],
)
def test_a_new_schedule_is_checked(sandbox: Sandbox, changes: dict[str, Any], expected: str | None) -> None:
    call = f"POST assessments/{sandbox.mettl.schedules[new_schedule(sandbox)].assessment_id}/schedules"
    assert code(mettl(sandbox, call, sc={"name": "Resit", "sourceApp": "tests"} | changes)) == expected


def test_a_schedule_cannot_be_read_and_sent_straight_back(sandbox: Sandbox) -> None:
    key = new_schedule(sandbox, sourceApp="tests", testStartNotificationUrl=sandbox.url, novelty=1)
    read = mettl(sandbox, f"GET schedules/{key}")["schedule"]
    assert (read["novelty"], read["assessmentDetails"]["id"]) == (1, 0)
    assert not read.keys() & {"sourceApp", "testStartNotificationUrl"}
    assert code(mettl(sandbox, f"POST schedules/{key}/edit", sc=read | {"sourceApp": "tests"})) == "E400"


def test_an_edit_loses_what_it_leaves_out_except_invitations(sandbox: Sandbox) -> None:
    key = new_schedule(sandbox, by_invitation=True, testStartNotificationUrl=sandbox.url)
    schedule = sandbox.mettl.schedules[key]
    schedule.invited.update({"kept@example.org": "Kept", "gone@example.org": "Gone"})
    people = {"add": [{"name": "Ada", "email": ADA.upper()}], "remove": ["gone@example.org"]}
    access = {"type": "ByInvitation", "candidates": people}
    mettl(
        sandbox, f"POST schedules/{key}/edit", sc={"name": "Schedule", "sourceApp": "tests", "access": access}
    )
    assert schedule.settings == {"sourceApp": "tests"}
    assert list(schedule.invited) == ["kept@example.org", ADA]


def test_each_version_spells_and_filters_proctoring_its_own_way(sandbox: Sandbox) -> None:
    new_schedule(sandbox)
    new_schedule(sandbox, visualProctoring={"mode": "VIDEO"})
    [old] = mettl(sandbox, "GET schedules", version=1, filter={"imageProctoring": True})["schedules"]
    [new] = mettl(sandbox, "GET schedules", filter={"visualProctoring": {"mode": "VIDEO"}})["schedules"]
    assert "visualProctoring" not in old
    assert "imageProctoring" not in new


def test_branding_is_held_to_its_limits(sandbox: Sandbox) -> None:
    def upload(name: str, size: int) -> str | None:
        return code(mettl(sandbox, "POST account/upload-logo", files={"logo": (name, b"\n" * size)}))

    assert [upload("a.png", 102_401), upload("a.svg", 9), upload("a.png", 102_400)] == ["E013", "E014", None]
    call = "POST account/update-white-labeling"
    assert code(mettl(sandbox, call, wl={"buttonColor": "red"})) == "E015"
    assert code(mettl(sandbox, call, wl={}, sn=["call us"])) == "E016"
    assert code(mettl(sandbox, call, wl={}, sn=[])) == "E017"
    assert code(mettl(sandbox, call, wl={"customTestUrl": "zoë"}, files={"fav": ("a.ico", b"1")})) is None
    assert mettl(sandbox, "GET account")["accountInfo"]["whiteLabelInfo"]["customTestUrl"] == "zoë"


def test_only_known_prebuilt_tests_are_added(sandbox: Sandbox) -> None:
    known = mettl(sandbox, "GET pbts")["pbts"][0]["pbtId"]
    assert [row["added"] for row in mettl(sandbox, "POST pbts/add", pbts=[known, 1])["pbts"]] == [True, False]

from datetime import UTC, datetime
from typing import Any

import pytest
import requests

from integrations.sandbox import Sandbox
from integrations.sandbox.mettl.reports import draw_pdf
from tests.sandbox.drivers import (
    ADA,
    code,
    mettl,
    new_schedule,
    register,
)


def status(sandbox: Sandbox, key: str, **params: Any) -> Any:
    return mettl(sandbox, f"GET schedules/{key}/candidates/{ADA}", **params)["candidate"]["testStatus"]


def test_one_bad_row_fails_the_whole_registration(sandbox: Sandbox) -> None:
    key = new_schedule(sandbox)
    sandbox.mettl.refused_emails.add("no@example.org")
    assert code(register(sandbox, key, ADA, "nonsense")) == "E004"
    assert code(register(sandbox, key, ADA, "no@example.org")) == "E004"
    assert code(register(sandbox, key, ADA, "")) == "E003"
    assert code(register(sandbox, key, *(f"{n}@example.org" for n in range(21)))) == "E010"
    assert code(mettl(sandbox, f"GET schedules/{key}/candidates/{ADA}")) == "E009"


def test_the_uninvited_get_no_link(sandbox: Sandbox) -> None:
    [row] = register(sandbox, new_schedule(sandbox, by_invitation=True), ADA)["registrationStatus"]
    assert (row["status"], row["url"]) == ("InValid", None)


def test_a_second_attempt_needs_the_first_report_deleted(sandbox: Sandbox) -> None:
    key = new_schedule(sandbox)
    delete = f"DELETE schedules/{key}/candidates/{ADA}"

    def link() -> str | None:
        return register(sandbox, key, ADA)["registrationStatus"][0]["url"]

    first = link()
    assert code(mettl(sandbox, delete)) == "E006"
    sandbox.mettl.begin(key, ADA)
    assert (link(), code(mettl(sandbox, delete))) == (first, "E005")
    sandbox.mettl.finish(key, ADA, 5)
    assert (link(), code(mettl(sandbox, delete))) == (None, None)
    assert link() not in (None, first)
    assert requests.get(str(first)).status_code == 404
    assert sandbox.mettl.deleted_reports == [(key, ADA, 5)]


@pytest.mark.parametrize("marks", [0, -1.5, 3.3, 10, 12])
def test_any_marks_add_up_over_sections_and_skills(sandbox: Sandbox, marks: float) -> None:
    key = new_schedule(sandbox)
    register(sandbox, key, ADA)
    sandbox.mettl.sit(key, ADA, marks)
    sections = status(sandbox, key)["result"]["sectionMarks"]
    assert sum(row["totalMarks"] for row in sections) == pytest.approx(marks)
    assert sum(skill["totalMarks"] for row in sections for skill in row["skillMarks"]) == pytest.approx(marks)


def test_the_versions_spell_results_differently(sandbox: Sandbox) -> None:
    key = new_schedule(sandbox)
    register(sandbox, key, ADA)
    sandbox.mettl.sit(key, ADA, at=datetime(2025, 3, 3, 20, tzinfo=UTC))
    old, new = status(sandbox, key, version=1), status(sandbox, key)
    assert (old["endTime"], old["result"]["totalQuestions"]) == ("Mon, 03 Mar 2025 20:00:00 GMT", 4)
    assert (new["endTime"], new["result"]["totalQuestion"]) == ("Tue, 04 Mar 2025 01:30:00 IST", 4)
    assert len(mettl(sandbox, f"GET candidates/{ADA}")["testInstances"]) == 1


def test_an_essay_comes_only_when_asked_for(sandbox: Sandbox) -> None:
    key = sandbox.mettl.add_schedule(sandbox.mettl.add_assessment("Essay", written=True))
    register(sandbox, key, ADA)
    sandbox.mettl.sit(key, ADA)
    assert status(sandbox, key)["result"]["sectionMarks"][-1]["questionWiseResponse"] is None
    assert status(sandbox, key, qr=True)["result"]["sectionMarks"][-1]["questionWiseResponse"][0]["response"]


def test_the_next_page_link_is_signed_already(sandbox: Sandbox) -> None:
    key = new_schedule(sandbox)
    register(sandbox, key, ADA, "bo@example.org")
    first = mettl(sandbox, f"GET schedules/{key}/candidates", limit=1)
    second = requests.get(first["paging"]["next"]).json()
    assert second["candidates"] != first["candidates"]
    assert second["paging"]["next"] is None


def test_the_pdf_changes_only_with_the_marks(sandbox: Sandbox) -> None:
    key = new_schedule(sandbox)
    register(sandbox, key, ADA)
    sandbox.mettl.sit(key, ADA, 5)
    link = status(sandbox, key)["pdfReport"]
    first = requests.get(link).content
    sandbox.mettl.grade(key, ADA, 6)
    assert first.startswith(b"%PDF")
    assert first != requests.get(link).content == sandbox.mettl.pdf(key, ADA)
    sandbox.mettl.grade(key, ADA, 5)
    draw_pdf.cache_clear()
    assert requests.get(link).content == first


def test_callbacks_carry_the_context_and_the_resume_one_names_nobody(sandbox: Sandbox) -> None:
    sandbox.courier.paused = True
    names = ["StartNotificationUrl", "FinishNotificationUrl", "GradedNotificationUrl"]
    urls = {f"test{name}": sandbox.url for name in [*names, "ResumeEnabledForExpiredTestURL"]}
    key = new_schedule(sandbox, **urls)
    register(
        sandbox, key, ADA, optionalParams=[{"email": ADA, "context_data": "7", "compensatory_time": "5"}]
    )
    sandbox.mettl.sit(key, ADA, mode="Expired")
    sandbox.mettl.reopen(key, ADA)
    *named, resumed = [delivery.payload for delivery in sandbox.courier.take()]
    assert [event["EVENT_TYPE"] for event in named] == ["startAssessment", "finishTest", "gradedAssessment"]
    assert resumed["context_data"] == "7"
    assert not resumed.keys() & {"EVENT_TYPE", "email", "invitation_key"}

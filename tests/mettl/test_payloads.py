from datetime import UTC, datetime

import pytest

from integrations.mettl import Refused
from integrations.mettl.account import PrebuiltTest
from integrations.mettl.catalog import Assessment, Schedule
from integrations.mettl.dates import parse_moment
from integrations.mettl.reports import HOSTS, allowed_url
from integrations.mettl.sittings import Candidate, Marks, Sitting
from integrations.mettl.windows import Window


@pytest.mark.parametrize(
    ("text", "hour", "minute"),
    [
        ("Fri, 16 Aug 2024 13:14:21 GMT", 13, 14),
        ("Fri, 16 Aug 2024 13:14:21 UTC", 13, 14),
        ("Fri, 16 Aug 2024 18:44:21 IST", 13, 14),
        ("Fri, 16 Aug 2024 18:44:21 GMT+05:30", 13, 14),
        ("Fri, 16 Aug 2024 10:14:21 -0300", 13, 14),
        ("Fri, 16 Aug 2024 13:14:21 -0000", 13, 14),
        ("16-Aug-24 1:14:21 PM", 13, 14),
        ("16-Aug-24 12:14:21 AM", 0, 14),
    ],
)
def test_each_spelling_of_a_date_is_read(text, hour, minute):
    assert parse_moment(text) == datetime(2024, 8, 16, hour, minute, 21, tzinfo=UTC)


@pytest.mark.parametrize(
    "zone", ["XYZ", "CEST", "CST", "cst", "EST", "PST", "AST", "BST", "WIST", "+9900", ""]
)
def test_a_date_in_an_unknown_zone_is_dropped_and_the_marks_are_kept(zone):
    status = {"status": "Completed", "endTime": f"16 Aug 2024 13:14:21 {zone}", "result": {"totalMarks": 3}}

    sitting = Candidate.read({"email": "a@example.org", "testStatus": status}).sitting

    assert (sitting.end_time, sitting.result.total_marks) == (None, 3)


@pytest.mark.parametrize("zone", ["CEST", "CST", "IST"])
def test_the_gmt_fields_win(zone):
    local = dict.fromkeys(["startTime", "endTime"], f"16 Aug 2024 21:14:21 {zone}")
    gmt = {"start_time_GMT": "16 Aug 2024 13:00:00 UTC", "end_time_GMT": "16 Aug 2024 13:30:00 UTC"}

    sitting = Sitting.read({"status": "Completed", **local, **gmt})

    assert [f"{at:%H:%M %Z}" for at in (sitting.start_time, sitting.end_time)] == ["13:00 UTC", "13:30 UTC"]


def test_a_finding_of_any_shape_costs_no_marks():
    result = {"totalMarks": 3, "codePlagiarism": {"found": True}, "candidateCredibilityIndex": " LOW"}

    read = Sitting.read({"status": "Completed", "result": result}).result

    assert (read.total_marks, read.plagiarism, read.has_low_credibility) == (3, '{"found": true}', True)


def test_each_spelling_of_a_field_is_read():
    assert Schedule.read({"accessKey": "k", "accessUri": "u", "name": None}).access_url == "u"
    assert Assessment.read({"id": 1, "exitRedirectionUrl": "u"}).exit_url == "u"
    assert PrebuiltTest.read({"pbtlId": 4}).id == 4
    assert Marks.read({"totalQuestion": 4.0}).total_questions == 4
    assert Candidate.read({"email": "a", "test-status": "to-be-taken"}).sitting.status == "ToBeTaken"


def test_a_daily_window_may_run_overnight_and_have_a_wrong_weekday():
    window = Window.read(
        {
            "fixedAccessOption": "SlotWise",
            "startsOnDate": "Mon, 03 Apr 2031",
            "endsOnDate": "Mon, 04 Apr 2031",
            "startsOnTime": "22:00:00",
            "endsOnTime": "02:00:00",
            "timeZone": "UTC-03:00",
        }
    )

    spans = window.upcoming(datetime(2031, 4, 4, 4, tzinfo=UTC), limit=5)

    assert [(f"{span.opens:%d %H}", f"{span.closes:%d %H}") for span in spans] == [
        ("04 01", "04 05"),
        ("05 01", "05 05"),
    ]


def test_a_report_link_on_mettls_own_domain_goes_over_https():
    assert allowed_url("http://tests.mettl.com/r?k=1", HOSTS) == "https://tests.mettl.com/r?k=1"


@pytest.mark.parametrize(
    "link",
    [
        "https://notmettl.com/r",
        "https://mettl.com.example.org/r",
        "https://mettl.com@example.org/r",
        "https://example.org\\@mettl.com/r",
        "https://mettl.com:8443/r",
        "ftp://mettl.com/r",
        "http://127.0.0.1/r",
    ],
)
def test_a_report_link_to_anywhere_else_is_refused_unopened(link):
    with pytest.raises(Refused):
        allowed_url(link, HOSTS)

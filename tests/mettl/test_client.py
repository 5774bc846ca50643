import json
from concurrent.futures import ThreadPoolExecutor

import pytest
import time_machine

from integrations import mettl
from integrations.mettl import Registrant
from integrations.mettl.signing import sign
from tests import vectors
from tests.stubs import serving


def client_of(vendors, version="v2", **options):
    keys = {"public_key": vendors.keys["METTL_PUBLIC_KEY"], "private_key": vendors.keys["METTL_PRIVATE_KEY"]}
    return mettl.Client(f"{vendors.url}/mettl/{version}", **keys | {"backoff": 0} | options)


def person(email):
    return Registrant(email, {"First Name": "Asha"})


@pytest.mark.parametrize(("version", "method", "path", "params", "expected"), vectors.METTL)
def test_signatures_match_the_known_ones(version, method, path, params, expected):
    url = f"https://api.mettl.com/v{version}/{path}"

    assert sign(vectors.METTL_PRIVATE, f"v{version}", method, url, params | vectors.METTL_COMMON) == expected


@pytest.mark.parametrize("version", ["v1", "v2"])
@pytest.mark.parametrize("email", ["a+b@example.org", "o'neil&co@example.org", "a/b?c#d%e@example.org"])
def test_a_sitting_can_be_followed_in_both_versions(vendors, version, email):
    client = client_of(vendors, version)
    key = vendors.mettl.add_schedule(vendors.mettl.add_assessment("Valuation"))

    link = client.register(key, [person(email)])[email].url
    vendors.mettl.sit(key, email, 7.5)

    assert link == vendors.mettl.candidate(key, email).link
    assert client.candidate(key, email).sitting.result.total_marks == 7.5
    assert [instance.access_key for instance in client.instances(email)] == [key]
    client.delete_report(key, email)
    assert vendors.mettl.deleted_reports == [(key, email, 7.5)]


def test_lists_are_read_through_every_page(vendors):
    for number in range(205):
        vendors.mettl.add_schedule(vendors.mettl.add_assessment(f"Test {number}"))

    assert len({assessment.id for assessment in client_of(vendors).assessments()}) == 205
    assert len({schedule.access_key for schedule in client_of(vendors).schedules()}) == 205
    assert vendors.count("4.2") == 3


def test_a_server_that_ignores_the_offset_does_not_loop_us():
    page = json.dumps({"assessments": [{"id": number} for number in range(100)]}).encode()

    with serving(lambda path: (200, {}, page)) as url, pytest.raises(mettl.BadReply, match="twice"):
        list(mettl.Client(f"{url}/v2", "public", "private").assessments())


def test_more_than_twenty_people_are_refused_before_any_call(vendors):
    with pytest.raises(ValueError, match="at most 20"):
        client_of(vendors).register("key", [person(f"{number}@example.org") for number in range(21)])

    assert not vendors.calls


@pytest.mark.parametrize("failure", ["E503", "E408", "E509", 502, "silence"])
def test_a_retry_is_signed_afresh(vendors, failure):
    vendors.faults.fail("2.1", failure, times=2)

    with time_machine.travel(1_800_000_000, tick=False):
        assert client_of(vendors).account().email == "owner@sandbox.example"

    assert len({call.params["asgn"] for call in vendors.calls}) == len(vendors.calls) == 3


def test_equal_calls_of_several_processes_in_one_second_all_succeed(vendors):
    with time_machine.travel(1_800_000_000, tick=False), ThreadPoolExecutor(8) as pool:
        accounts = list(pool.map(lambda client: client.account(), [client_of(vendors) for _ in range(8)]))

    assert len(accounts) == 8 < len(vendors.calls)


@pytest.mark.parametrize(
    ("failure", "kind"),
    [
        ("E503", mettl.Unavailable),
        ("E509", mettl.RateLimited),
        (429, mettl.RateLimited),
        (502, mettl.BadReply),
        ("E401", mettl.Denied),
        ("E504", mettl.Denied),
        ("E002", mettl.Missing),
        ("E607", mettl.Refused),
    ],
)
def test_errors_come_by_kind_and_never_quote_the_access_key(vendors, failure, kind):
    vendors.faults.fail("4.6", failure, times=None)

    with pytest.raises(mettl.MettlError) as caught:
        client_of(vendors).schedule("s3cr3tkey")

    assert type(caught.value) is kind
    assert "s3cr3tkey" not in str(caught.value)


def test_a_wrong_private_key_is_denied(vendors):
    with pytest.raises(mettl.Denied):
        client_of(vendors, private_key="wrong").account()


def test_a_slow_server_times_out(vendors):
    vendors.faults.latency = 1

    with pytest.raises(mettl.Unavailable, match="Timeout"):
        client_of(vendors, timeout=0.05, tries=1).account()


def test_a_create_that_got_no_answer_is_looked_up_and_not_repeated(vendors):
    assessment = vendors.mettl.add_assessment("Valuation")
    vendors.faults.fail("5.1", "silence")
    schedule = {
        "name": "June",
        "sourceApp": "x",
        "scheduleType": "AlwaysOn",
        "access": {"type": "OpenForAll"},
    }

    key = client_of(vendors).create_schedule(assessment, schedule)

    assert list(vendors.mettl.schedules) == [key]
    assert vendors.count("5.1") == 1


def test_a_deletion_that_got_no_answer_is_left_to_the_caller(vendors):
    key = vendors.mettl.add_schedule(vendors.mettl.add_assessment("Valuation"))
    vendors.faults.fail("6.4", "silence")

    with pytest.raises(mettl.Uncertain):
        client_of(vendors).delete_report(key, "asha@example.org")

    assert vendors.count("6.4") == 1

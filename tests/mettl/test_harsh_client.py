"""The client, against the harsher reading of Mettl's document."""

import pytest
import requests

from integrations import mettl
from tests.mettl.test_client import client_of

NAME = "José 王 😀"


@pytest.fixture
def harsh(vendors):
    vendors.faults.harsh = True
    return vendors


def schedule_with(vendors, people):
    key = vendors.mettl.add_schedule(vendors.mettl.add_assessment("Valuation"))
    for number in range(people):
        vendors.mettl.walk_in(key, f"{number}@example.org")
    return key


class WithoutCharset(requests.Session):
    def send(self, request, **options):
        request.headers["Content-Type"] = "application/x-www-form-urlencoded"
        return super().send(request, **options)


def test_json_is_safe_even_if_the_charset_is_lost_on_the_way(harsh):
    key, client = schedule_with(harsh, 0), client_of(harsh, session=WithoutCharset())

    client.register(key, [mettl.Registrant("jose@example.org", {"First Name": NAME})])

    assert harsh.mettl.candidate(key, "jose@example.org").name == NAME
    with pytest.raises(mettl.Denied):
        client.call("POST", "/pbts/add", {"pbts": [], "note": NAME})


@pytest.mark.parametrize("files", [None, {"fav": ("señal.png", b"\x89PNG")}])
def test_plain_text_names_its_charset_in_a_form_and_beside_a_file(harsh, files):
    client_of(harsh).call("POST", "/account/update-white-labeling", {"wl": {}, "note": NAME}, files=files)

    assert [call.params["note"] for call in harsh.calls] == [NAME]


@pytest.mark.parametrize("count", [0, 99, 100, 101, 199, 200])
def test_a_list_of_any_length_gives_each_row_once(harsh, count):
    ids = [harsh.mettl.add_assessment(f"Test {number}") for number in range(count)]
    keys = [harsh.mettl.add_schedule(id) for id in ids]

    assert [assessment.id for assessment in client_of(harsh).assessments()] == ids
    assert [schedule.access_key for schedule in client_of(harsh).schedules()] == keys


@pytest.mark.parametrize(("people", "offset"), [(0, 0), (0, 100), (100, 100), (100, 500), (99, 100)])
def test_past_the_last_candidate_there_are_none(harsh, people, offset):
    assert client_of(harsh).candidate_page(schedule_with(harsh, people), offset) == ([], False)


@pytest.mark.parametrize("times", [1, None])
def test_another_refusal_is_not_taken_for_the_end(harsh, times):
    key = schedule_with(harsh, 101)
    harsh.faults.fail("6.2", "E400", times=times)

    with pytest.raises(mettl.Refused):
        client_of(harsh).candidate_page(key, 100)


def test_a_null_next_link_ends_a_full_page(vendors):
    page, more = client_of(vendors).candidate_page(schedule_with(vendors, 100), 0)

    assert (len(page), more) == (100, False)

import time
from collections.abc import Iterator
from typing import Any

import pytest
import requests

from integrations.sandbox import Sandbox
from integrations.sandbox.examunit.signing import php_string, sign_bytes, sign_fields
from integrations.sandbox.mettl.signing import Signer
from tests.sandbox.drivers import (
    ADA,
    code,
    exam_fields,
    examunit,
    mettl,
    mettl_params,
)


@pytest.fixture
def sandbox() -> Iterator[Sandbox]:
    with Sandbox() as running:
        yield running


@pytest.mark.parametrize(
    ("version", "method", "path", "params", "expected"),
    [
        (2, "GET", "account", {}, "v4+lYYoZTdoeFV9XSTehS1MLRpBmjTRqQqKGizlHIN8="),
        (
            1,
            "GET",
            "assessments",
            {"sort_order": "asc", "limit": "100", "sort": "name", "offset": "0"},
            "KEblZaSohcdGitYT+d9rYJFhGMw=",
        ),
        (
            1,
            "DELETE",
            "schedules/op888qzr0/candidates/zoe+exam@example.org",
            {},
            "LaIsSq0+WUge7qSZEBvJ7HTznhA=",
        ),
        (
            2,
            "POST",
            "schedules/op888qzr0/candidates",
            {
                "rd": '{"registrationDetails":[{"Email Address":"zoe+exam@example.org",'
                '"First Name":"Zoë & आशा"}]}'
            },
            "qKaBgN/nWyPQ13dT8gtza0xxLRl3d2km6Gf6siV/Kas=",
        ),
    ],
)
def test_mettl_signatures_match_those_computed_with_php(
    version: int, method: str, path: str, params: dict[str, str], expected: str
) -> None:
    signer = Signer("ab12c345-6789-0123-456d-78e9f0123456", "zy98x765-4321-0987-654w-32v1u0987654", version)
    params = params | {"ak": signer.public_key, "ts": "1635976200"}
    assert signer.sign(method, f"https://api.mettl.com/v{version}/{path}", params) == expected


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"timestamp": 1698130780.0}, "7f64d0523a1498ab2280b72c62c6b1f747c6fcbd016fe17eeef92cb1e1971726"),
        (
            {
                "timestamp": 1698130780,
                "examId": 7,
                "email": "zoe+exam@example.org",
                "firstName": "Zoë",
                "lastName": "O'Neil",
                "iframeUrl": "https://tests.example/take?ec=a%2Bb&x=1",
            },
            "e06d2d09f92d954859c6a809c969e494e9b5e5a219cad8c42e8a617b0d1f4503",
        ),
        (
            {
                "timestamp": 1698130780,
                "name": "Valuation: final?",
                "type": "LIVE_PROCTORING",
                "secondaryCam": False,
                "allowPenPaper": True,
                "allowedWebsites": "a.example,b.example",
                "allowWebsites": True,
                "durationMinutes": 90,
                "firstStartTime": 1798130780.0,
            },
            "86fcab9274c42768efe90223888eee8219a9bbe8c2fe57432ae0a488b6e5293b",
        ),
    ],
)
def test_examunit_signatures_match_those_computed_with_php(fields: dict[str, Any], expected: str) -> None:
    assert sign_fields("dummyValue", fields) == expected


def test_a_webhook_signature_matches_the_one_computed_with_php() -> None:
    body = (
        b'{"timestamp":"1985-04-12T23:20:50.52Z","triggeredAt":"1985-04-12T23:20:50.52Z",'
        b'"candidateId":255,"incidentType":"SESSION_STARTED","additionalData":null}'
    )
    assert (
        sign_bytes("dummyValue", body) == "51c792844e22ca4e3a9f374d319e8e043127c2a4db11662c048c93885942815c"
    )


def test_floats_are_rounded_as_php_rounds_them() -> None:
    assert php_string(1698130780.123456) == "1698130780.1235"


def test_a_mettl_signature_works_once(sandbox: Sandbox) -> None:
    url = f"{sandbox.environment['METTL_API_URL']}/account"
    params = mettl_params(sandbox, "GET", url)
    assert [code(requests.get(url, params).json()) for _ in range(2)] == [None, "E422"]


def test_mettl_checks_the_very_path_that_was_sent(sandbox: Sandbox) -> None:
    url = f"{sandbox.environment['METTL_API_URL']}/candidates/{ADA}"
    response = requests.get(url.replace("@", "%40"), mettl_params(sandbox, "GET", url))
    assert (response.status_code, code(response.json())) == (200, "E401")


def test_old_timestamps_are_refused(sandbox: Sandbox) -> None:
    assert code(mettl(sandbox, "GET account", ts=int(time.time()) - 90_000)) == "E504"
    assert examunit(sandbox, "GET exams/1", timestamp=int(time.time()) - 3700).status_code == 422


def test_examunit_wants_its_token_a_signature_and_no_nulls(sandbox: Sandbox) -> None:
    assert requests.get(f"{sandbox.environment['EXAMUNIT_API_URL']}/exams/1").status_code == 401
    assert examunit(sandbox, "GET exams/1", signature="0" * 64).status_code == 422
    assert examunit(sandbox, "POST exams", **exam_fields(note=None)).status_code == 422
    assert examunit(sandbox, "GET exams/1").status_code == 404

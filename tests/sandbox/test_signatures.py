import time
from typing import Any

import pytest
import requests
import time_machine

from integrations.sandbox import Sandbox
from integrations.sandbox.examunit.signing import php_string, sign_bytes, sign_fields
from integrations.sandbox.mettl.signing import Signer
from tests import vectors
from tests.sandbox.drivers import (
    ADA,
    code,
    exam_fields,
    examunit,
    mettl,
    mettl_params,
)


@pytest.mark.parametrize(("version", "method", "path", "params", "expected"), vectors.METTL)
def test_mettl_signatures_match_those_computed_with_php(
    version: int, method: str, path: str, params: dict[str, str], expected: str
) -> None:
    signer = Signer(vectors.METTL_COMMON["ak"], vectors.METTL_PRIVATE, version)
    params = params | vectors.METTL_COMMON
    assert signer.sign(method, f"https://api.mettl.com/v{version}/{path}", params) == expected


@pytest.mark.parametrize(("fields", "expected"), vectors.EXAMUNIT)
def test_examunit_signatures_match_those_computed_with_php(fields: dict[str, Any], expected: str) -> None:
    assert sign_fields(vectors.EXAMUNIT_SECRET, fields) == expected


def test_a_webhook_signature_matches_the_one_computed_with_php() -> None:
    assert sign_bytes(vectors.EXAMUNIT_SECRET, vectors.WEBHOOK_BODY) == vectors.WEBHOOK_SIGNATURE


def test_floats_are_rounded_as_php_rounds_them() -> None:
    assert php_string(1698130780.123456) == "1698130780.1235"


def test_a_mettl_signature_works_once(sandbox: Sandbox) -> None:
    url = f"{sandbox.environment['METTL_API_URL']}/account"
    params = mettl_params(sandbox, "GET", url)
    assert [code(requests.get(url, params).json()) for _ in range(2)] == [None, "E422"]


def test_an_equal_call_signed_afresh_passes_however_the_clock_ticks(sandbox: Sandbox) -> None:
    with time_machine.travel(time.time(), tick=False) as clock:
        for seconds in (0, 0, 1, 1, 2, -1):
            clock.shift(seconds)
            assert code(mettl(sandbox, "GET account")) is None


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

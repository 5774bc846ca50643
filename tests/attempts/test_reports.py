import gzip

import boto3
import pytest
from moto import mock_aws

from tests.stubs import serving
from tests.world import fresh, seat_of

PDF = b"%PDF-1.4 a report"


def sit_with_report_at(world, student, url):
    attempt = world.begin(student, world.offer())
    world.mettl.candidate(*seat_of(attempt)).overrides = {"pdfReport": url}
    return world.finish(attempt)


@pytest.mark.parametrize(
    ("headers", "body", "why"),
    [
        ({}, b"<html>Sign in</html>", "not a PDF"),
        ({}, PDF + bytes(25 * 2**20), "larger than 25 MB"),
        ({"Content-Encoding": "gzip"}, gzip.compress(PDF + bytes(25 * 2**20)), "larger than 25 MB"),
    ],
    ids=["no PDF", "too large", "too large once unpacked"],
)
def test_a_bad_report_is_not_stored_and_the_marks_still_show(world, headers, body, why):
    asha = world.student()
    with serving(lambda path: (200, headers, body)) as url:
        attempt = sit_with_report_at(world, asha, url)

    assert why in attempt.result.pdf_error
    assert "7.50 / 10" in asha.read(attempt)
    assert "The PDF report is not available" in asha.read(attempt)
    assert asha.get(f"/attempts/{attempt.uuid}/report.pdf").status_code == 404


@pytest.mark.parametrize(("host", "is_followed"), [("127.0.0.1", True), ("localhost", False)])
def test_a_redirect_is_followed_to_allowed_hosts_only(world, host, is_followed):
    visits = []

    def report(path):
        visits.append(path)
        return 200, {}, PDF

    with (
        serving(report) as target,
        serving(lambda path: (302, {"Location": target.replace("127.0.0.1", host)}, b"")) as url,
    ):
        attempt = sit_with_report_at(world, world.student(), url)

    assert (attempt.result.has_pdf, bool(visits)) == (is_followed, is_followed)
    assert attempt.released_at


def test_a_report_that_is_not_ready_is_fetched_later(world):
    answers = iter([(503, {}, b""), (200, {}, b"<html>Please wait"), (200, {}, PDF)])
    with serving(lambda path: next(answers)) as url:
        attempt = sit_with_report_at(world, world.student(), url)
        world.later(seconds=5)
        world.later(seconds=5)

    assert fresh(attempt).result.pdf.read() == PDF


@mock_aws
def test_reports_can_live_in_s3(world, settings):
    boto3.client("s3", region_name="us-east-1").create_bucket(Bucket="reports")
    s3 = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": {"bucket_name": "reports"}}
    settings.STORAGES = settings.STORAGES | {"default": s3}
    asha = world.student()

    attempt = world.sit(asha, world.offer())

    assert b"".join(asha.get(f"/attempts/{attempt.uuid}/report.pdf")) == world.mettl.pdf(*seat_of(attempt))
    assert not settings.MEDIA_ROOT.exists()

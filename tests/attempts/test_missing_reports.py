"""A PDF that the database names, and that storage does not have."""

import shutil
from pathlib import Path

import boto3
import pytest
from moto import mock_aws

from assessments.attempts.models import State
from assessments.attempts.sync import retakes
from assessments.catalog.refusals import Refusal
from tests.stubs import serving
from tests.world import fresh, seat_of, text_of

S3 = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": {"bucket_name": "reports"}}


@pytest.fixture
def asha(world):
    return world.student()


@pytest.fixture
def attempt(world, asha):
    return world.sit(asha, world.offer(attempts_allowed=3))


def report(student, attempt):
    return student.get(f"/attempts/{attempt.uuid}/report.pdf")


def lose(attempt):
    Path(attempt.result.pdf.path).unlink()


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(b"")], ids=["gone", "empty"])
def test_a_missing_file_is_fetched_again(world, asha, attempt, damage):
    damage(Path(attempt.result.pdf.path))

    assert "fetching your PDF report again" in text_of(report(asha, attempt))
    world.work()

    assert report(asha, attempt).getvalue() == world.mettl.pdf(*seat_of(attempt))
    assert not fresh(attempt).result.pdf_error


@pytest.mark.slow
@mock_aws
def test_a_bucket_that_is_set_later_is_filled_from_mettl_once_it_answers(world, asha, attempt, settings):
    settings.STORAGES = settings.STORAGES | {"default": S3}

    assert "being fetched again" in world.admin().read(f"/admin/attempts/attempt/{attempt.pk}/report.pdf")
    boto3.client("s3", region_name="us-east-1").create_bucket(Bucket="reports")
    world.work()

    assert report(asha, attempt).getvalue() == world.mettl.pdf(*seat_of(attempt))


def test_a_retake_waits_until_a_missing_file_is_fetched_again(world, asha, attempt):
    pdf = world.mettl.pdf(*seat_of(attempt))
    lose(attempt)

    retake = world.start(asha, attempt.offering)
    world.later(seconds=5)

    assert fresh(retake).state == State.READY
    assert report(asha, attempt).getvalue() == pdf


def test_an_admin_cannot_delete_the_only_copy(world, attempt):
    lose(attempt)

    with pytest.raises(Refusal, match="not stored yet"):
        retakes.delete_report_of(attempt.seat.schedule, attempt.seat.email)

    assert world.mettl.pdf(*seat_of(attempt))


@pytest.mark.slow
def test_a_file_that_cannot_be_fetched_again_stops_a_retake_until_it_is_waived(world, asha):
    attempt = world.begin(asha, world.offer(attempts_allowed=3))
    answers = iter([b"%PDF-1.4"])
    with serving(lambda path: (200, {}, next(answers, b"Sign in"))) as url:
        world.mettl.candidate(*seat_of(attempt)).overrides = {"pdfReport": url}
        lose(attempt := world.finish(attempt))
        retake = world.start(asha, attempt.offering)
        for _ in range(25):
            world.later(seconds=20)

    assert (fresh(retake).state, fresh(attempt).is_report_deleted) == (State.CANCELLED, False)
    world.admin().act("waive_pdf", attempt)
    assert world.start(asha, attempt.offering).state == State.READY


def test_when_mettls_copy_is_gone_too_people_are_told_and_the_file_can_be_put_back(
    world, asha, attempt, tmp_path
):
    pdf, path = world.mettl.pdf(*seat_of(attempt)), attempt.result.pdf.path
    world.sit(asha, attempt.offering, 9)
    shutil.move(path, tmp_path / "aside")

    report(asha, attempt)
    world.admin().act("refresh", attempt)
    world.work()

    assert "cannot send it again" in text_of(report(asha, attempt))
    assert attempt.result.pdf.name in world.admin().read(f"/admin/attempts/attempt/{attempt.pk}/change/")
    assert "PDF reports that could not be fetched" in world.admin().read("/admin/")
    shutil.move(tmp_path / "aside", path)
    assert report(asha, attempt).getvalue() == pdf
    assert "PDF reports that could not be fetched" not in world.admin().read("/admin/")

from datetime import UTC, datetime, timedelta

import pytest

from integrations import examunit
from integrations.examunit import CandidateDetails, ExamDetails, labels
from integrations.examunit.signing import is_authentic, sign, spell
from integrations.examunit.webhooks import Webhook
from tests import vectors

OPENS = datetime(2031, 4, 3, 8, 0, 0, 123456, tzinfo=UTC)
EXAM = ExamDetails(
    name="Valuation: final?",
    type="LIVE_PROCTORING",
    duration_minutes=90,
    first_start_time=OPENS,
    last_start_time=OPENS + timedelta(days=2),
    allow_websites=True,
    allowed_websites="a.example,b.example",
)


def client_of(vendors, **wrong):
    keys = {name: vendors.keys[f"EXAMUNIT_{name.upper()}"] for name in ("access_key", "secret_key")}
    return examunit.Client(vendors.environment["EXAMUNIT_API_URL"], **keys | wrong)


@pytest.mark.parametrize(("fields", "expected"), vectors.EXAMUNIT)
def test_request_signatures_match_the_known_ones(fields, expected):
    assert sign(vectors.EXAMUNIT_SECRET, fields) == expected


def test_a_fraction_is_spelled_as_php_spells_it():
    assert spell(1698130780.123456) == "1698130780.1235"


def test_the_known_webhook_is_authentic_until_a_byte_changes():
    body, signature, secrets = vectors.WEBHOOK_BODY, vectors.WEBHOOK_SIGNATURE, [vectors.EXAMUNIT_SECRET]

    assert is_authentic(body, signature, secrets)
    assert not is_authentic(body + b" ", signature, secrets)
    assert Webhook.read(body).candidate_id == 255


def test_all_eleven_operations_work(vendors):
    client = client_of(vendors)
    exam = client.create_exam(EXAM)
    client.update_exam(exam.id, EXAM.model_copy(update={"duration_minutes": 100}))
    assert client.exam(exam.id).duration_minutes == 100
    assert exam.first_start_time == OPENS.replace(microsecond=0)

    details = CandidateDetails(
        exam_id=exam.id,
        email="zoe+exam@example.org",
        first_name="Zoë",
        iframe_url="https://t.example/?a=b%2B",
    )
    candidate = client.create_candidate(details)
    client.update_candidate(candidate.id, details.model_copy(update={"last_name": "O'Neil"}))
    assert [student.last_name for student in client.send_invitations(exam.id)] == ["O'Neil"]

    vendors.examunit.admit(candidate.id)
    client.logout(candidate.id)
    client.finish(candidate.id)
    assert client.candidate(candidate.id).session_status == "FINISHED"

    client.delete_candidate(candidate.id)
    client.delete_exam(exam.id)
    assert not vendors.examunit.exams
    assert len({call.operation for call in vendors.calls}) == 11


@pytest.mark.parametrize(
    ("wrong", "kind"),
    [({}, examunit.Missing), ({"access_key": "x"}, examunit.Denied), ({"secret_key": "x"}, examunit.Refused)],
)
def test_errors_come_by_kind(vendors, wrong, kind):
    with pytest.raises(kind):
        client_of(vendors, **wrong).exam(1)


@pytest.mark.parametrize("failure", [503, "silence"])
def test_a_create_is_never_repeated_by_the_client(vendors, failure):
    vendors.faults.fail("create_exam", failure)

    with pytest.raises(examunit.Unavailable):
        client_of(vendors).create_exam(EXAM)

    assert vendors.count("create_exam") == 1


def test_every_incident_type_and_check_step_has_plain_words():
    assert (len(labels.INCIDENTS), len(labels.STEPS)) == (36, 11)
    assert labels.describe("IDENTITY_CHECK_STEP_CHANGED", "ID_CARD") == "Identity check: identity card"
    assert labels.describe("DOG_BARKED") == "Unknown incident DOG_BARKED"

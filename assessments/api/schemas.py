"""The shapes in which the API and its webhooks tell of things."""

from datetime import date, datetime
from typing import Any
from uuid import UUID

from ninja import Schema
from pydantic import Field

from assessments.attempts.models import Attempt
from assessments.certificates.models import Certificate


def listed_certificate(attempt: Attempt) -> Certificate | None:
    certificate: Certificate | None = getattr(attempt, "certificate", None)
    return certificate if certificate and certificate.is_listed else None


class EntitlementOut(Schema):
    id: int
    email: str
    test: str = Field(validation_alias="target.slug")
    reference: str
    status: str = Field(description="active, upcoming, expired or revoked")
    valid_from: datetime | None
    valid_until: datetime | None
    attempts: int | None
    extra_minutes: int
    cohort: str
    revoked_at: datetime | None


class CertificateOut(Schema):
    id: UUID = Field(validation_alias="attempt.uuid", description="The same as its result's.")
    email: str = Field(validation_alias="attempt.user.email")
    test: str = Field(validation_alias="attempt.offering.slug")
    url: str = Field(validation_alias="public_url")
    status: str = Field(description="valid, expired or revoked")
    name: str
    title: str
    earned_on: date
    valid_until: date | None
    proctored: bool = Field(validation_alias="was_proctored")


class RunOut(Schema):
    id: int
    opens_at: datetime | None = Field(None, validation_alias="span.opens")
    closes_at: datetime | None = Field(None, validation_alias="span.closes")


class AttemptOut(Schema):
    """All that is told of a result once it is withdrawn."""

    id: UUID = Field(validation_alias="uuid")
    email: str = Field(validation_alias="user.email")
    test: str = Field(validation_alias="offering.slug")
    attempt: int = Field(validation_alias="number")
    reference: str = Field("", validation_alias="entitlement.reference", description="The order it used.")
    cohort: str = ""


class ResultOut(AttemptOut):
    marks: float = Field(validation_alias="result.marks")
    max_marks: float | None = Field(validation_alias="result.max_marks")
    percentage: float | None = Field(validation_alias="result.percentage")
    percentile: float | None = Field(validation_alias="result.percentile")
    pass_mark: float | None = Field(validation_alias="result.pass_mark", description="That judged it.")
    passed: bool | None = Field(validation_alias="result.passed")
    finished_at: datetime | None
    released_at: datetime
    stop_reason: str = Field(description="Why Mettl stopped the test, if it did.")
    credibility: str = Field(description="Mettl's index, such as High, Medium, Low or Not Applicable.")
    plagiarism: str = Field(description="Mettl's finding on code, in its own words.")
    counts: bool = Field(True, description="Whether it is the student's result that counts for this test.")
    run: RunOut | None = Field(None, description="The date on which it was sat.")
    certificate: CertificateOut | None = None

    @staticmethod
    def resolve_certificate(attempt: Any) -> Certificate | None:
        return listed_certificate(attempt)


class ChangeOut(Schema):
    cursor: str
    type: str = Field(
        description="result.released, result.changed, result.withdrawn, certificate.issued, "
        "certificate.changed, certificate.revoked, entitlement.granted, entitlement.changed or "
        "entitlement.revoked"
    )
    timestamp: datetime
    data: dict[str, Any] = Field(description="The result, certificate or entitlement as it is now.")


class ChangesOut(Schema):
    items: list[ChangeOut]
    cursor: str = Field(description="Send it as `after` next time.")
    has_more: bool

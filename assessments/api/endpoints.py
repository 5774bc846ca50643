"""The shop's API. Payment stays in the shop: it tells us what was bought, and what was refunded."""

from datetime import UTC, datetime
from typing import Annotated, Any
from uuid import UUID

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from ninja import NinjaAPI, Query, Schema, Status
from ninja.errors import HttpError
from ninja.pagination import LimitOffsetPagination, paginate
from ninja.security import HttpBearer
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, StringConstraints

from assessments.attempts.acts import granting
from assessments.attempts.models import Attempt
from assessments.attempts.rules.visibility import VISIBLE
from assessments.backoffice.models import ApiToken
from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from assessments.catalog.slugs import with_slug
from assessments.entitlements.grants import find_target
from assessments.entitlements.models import MAX_ATTEMPTS, MAX_EXTRA_MINUTES, Entitlement
from assessments.entitlements.refunds import entitlements_of
from assessments.notices import announcements

Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=254, pattern=r"^[^\x00]*$")]
Reference = Annotated[Text, StringConstraints(min_length=1, max_length=100)]
Moment = Annotated[
    AwareDatetime, Field(gt=datetime(2000, 1, 1, tzinfo=UTC), lt=datetime(9000, 1, 1, tzinfo=UTC))
]
REMEMBERED = "No entitlement has that reference. The refund is remembered, should its order arrive later."


class TokenAuth(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> ApiToken | None:
        valid = ApiToken.objects.filter(digest=ApiToken.digest_of(token), revoked_at=None)
        if known := valid.first():
            valid.update(last_used_at=timezone.now())
        return known


api = NinjaAPI(
    title=f"{settings.SITE_NAME} API", version="1", description=__doc__, auth=TokenAuth(), docs_url=None
)


class Problem(Schema):
    detail: str


class Mistake(Schema):
    type: str
    loc: list[str | int] = Field(description="Where it is: the body or the query, then the field.")
    msg: str


class Invalid(Schema):
    detail: list[Mistake]


#: What any call can answer, besides its own statuses.
FAILURES = {400: Problem, 401: Problem, 422: Invalid, 500: None}


class Pages(LimitOffsetPagination):
    """Ninja's own takes any offset, and a database does not."""

    class Input(LimitOffsetPagination.Input):
        offset: int = Field(0, ge=0, le=settings.NINJA_PAGINATION_MAX_OFFSET)


class Grant(BaseModel):
    model_config = ConfigDict(extra="forbid")

    email: Text
    test: Text = Field(description="The slug of a test or a plan.")
    reference: Reference = Field(description="The order. Sending it again grants nothing more.")
    first_name: Text = ""
    last_name: Text = ""
    cohort: Text = ""
    valid_from: Moment | None = None
    valid_until: Moment | None = None
    attempts: int | None = Field(None, ge=1, le=MAX_ATTEMPTS)
    extra_minutes: int = Field(0, ge=0, le=MAX_EXTRA_MINUTES)
    restore: bool = Field(False, description="Gives access although the order was refunded or revoked.")
    notify: bool = Field(False, description="Mails the person, if the entitlement is new.")


class Refund(BaseModel):
    model_config = ConfigDict(extra="forbid")

    reference: Reference
    email: Text = Field("", description="Narrows an order that was for several people.")
    test: Text = Field("", description="Narrows an order that was for several tests.")
    reason: Text = "Refunded"


class Search(Schema):
    email: Text = ""
    test: Text = ""
    reference: Text = ""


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


class ResultOut(Schema):
    id: UUID = Field(validation_alias="uuid")
    email: str = Field(validation_alias="user.email")
    test: str = Field(validation_alias="offering.slug")
    attempt: int = Field(validation_alias="number")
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


@api.exception_handler(Refusal)
@api.exception_handler(RequestDataTooBig)
@api.exception_handler(TooManyFieldsSent)
def refused(request: HttpRequest, error: Any) -> HttpResponse:
    return api.create_response(request, {"detail": str(error)}, status=400)


@api.get("/", auth=None, include_in_schema=False)
def index(request: HttpRequest) -> dict[str, str]:
    return {"openapi": f"{settings.BASE_URL}/api/openapi.json"}


@api.post("/entitlements", response={200: EntitlementOut, 201: EntitlementOut, **FAILURES})
def grant(request: HttpRequest, order: Grant) -> Status[Entitlement]:
    """201 when it is new, 200 when the order is known. A refunded order stays revoked, unless `restore`."""
    terms = order.model_dump(exclude={"email", "test"}, exclude_unset=True)
    entitlement, created = announcements.grant(order.email, find_target(order.test), **terms)
    return Status(201 if created else 200, entitlement)


@api.post("/entitlements/revoke", response={200: list[EntitlementOut], 404: Problem, **FAILURES})
def revoke(request: HttpRequest, refund: Refund) -> list[Entitlement]:
    """Revoke what an order granted, and whatever it grants later. It is safe to repeat."""
    revoked = granting.refund(refund.reference, refund.reason, email=refund.email, test=refund.test)
    if not revoked:
        raise HttpError(404, REMEMBERED)
    return revoked


@api.get("/entitlements", response={200: list[EntitlementOut], **FAILURES})
@paginate(Pages)
def entitlements(request: HttpRequest, search: Query[Search]) -> QuerySet[Entitlement]:
    return entitlements_of(search.reference, search.email, search.test)


@api.get("/results", response={200: list[ResultOut], 403: Problem, **FAILURES})
@paginate(Pages)
def results(request: Any, search: Query[Search]) -> QuerySet[Attempt]:
    """Released results only, in the order of their release."""
    if not request.auth.reads_results:
        raise HttpError(403, "This token may not read results.")
    offering = with_slug(Offering.objects.all(), search.test) if search.test else None
    filters = {
        "user__email": search.email.lower(),
        "offering__slug": offering.slug if offering else search.test,
        "entitlement__reference": search.reference,
    }
    found = Attempt.objects.filter(VISIBLE, **{name: value for name, value in filters.items() if value})
    return found.select_related("user", "offering", "result").order_by("released_at", "pk")

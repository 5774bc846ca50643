"""A shop tells us what was bought and refunded. Other programs read results, and follow changes."""

from datetime import UTC, date, datetime
from typing import Annotated, Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from ninja import NinjaAPI, Query, Schema, Status
from ninja.errors import HttpError, ValidationError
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

from . import facts, feed
from .models import Kind
from .schemas import ChangesOut, EntitlementOut, ResultOut

Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=254, pattern=r"^[^\x00]*$")]
Reference = Annotated[Text, StringConstraints(min_length=1, max_length=100)]
Moment = Annotated[
    AwareDatetime, Field(gt=datetime(2000, 1, 1, tzinfo=UTC), lt=datetime(9000, 1, 1, tzinfo=UTC))
]
Day = Annotated[date, Field(ge=date(2000, 1, 1), lt=date(9000, 1, 1))]
REMEMBERED = "No entitlement has that reference. The refund is remembered, should its order arrive later."
UNMATCHED = (
    "That order has nothing for that email and test, so nothing was revoked. "
    "The refund is remembered, should such a grant arrive later."
)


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


class ResultPages(Pages):
    def paginate_queryset(self, *args: Any, **kwargs: Any) -> Any:
        page = super().paginate_queryset(*args, **kwargs)
        facts.mark_those_that_count(results := list(page["items"]))
        return page | {"items": results}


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


class ResultSearch(Search):
    cohort: Text = Field("", description="Its whole name.")
    since: Day | None = Field(None, description="The first day on which it finished, in the site's zone.")
    until: Day | None = Field(None, description="The last such day.")


class Position(Schema):
    after: Text = Field("", description="The cursor of the last change that you have.")
    limit: int = Field(100, ge=1, le=settings.NINJA_PAGINATION_MAX_LIMIT)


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
        raise HttpError(404, UNMATCHED if entitlements_of(refund.reference).exists() else REMEMBERED)
    return revoked


@api.get("/entitlements", response={200: list[EntitlementOut], **FAILURES})
@paginate(Pages)
def entitlements(request: HttpRequest, search: Query[Search]) -> QuerySet[Entitlement]:
    return entitlements_of(search.reference, search.email, search.test)


@api.get("/results", response={200: list[ResultOut], 403: Problem, **FAILURES})
@paginate(ResultPages)
def results(request: Any, search: Query[ResultSearch]) -> QuerySet[Attempt]:
    """Released results only, in the order of their release. To keep a copy up to date, use `/changes`."""
    if not request.auth.reads_results:
        raise HttpError(403, "This token may not read results.")
    offering = with_slug(Offering.objects.all(), search.test) if search.test else None
    filters = {
        "user__email": search.email.lower(),
        "offering__slug": offering.slug if offering else search.test,
        "entitlement__reference": search.reference,
        "cohort": search.cohort,
        "finished_at__date__gte": search.since,
        "finished_at__date__lte": search.until,
    }
    found = facts.once_released(search.cohort).filter(
        VISIBLE, **{name: value for name, value in filters.items() if value}
    )
    return found.order_by("released_at", "pk")


@api.get("/changes", response={200: ChangesOut, **FAILURES})
def changes(request: Any, position: Query[Position]) -> dict[str, Any]:
    """Every change after the cursor, oldest first. A token that may not read results gets entitlements."""
    # With `?cursor=` ignored, a poller would never advance.
    if unknown := sorted(request.GET.keys() - Position.model_fields):
        mistake = {"type": "extra_forbidden", "msg": "This call takes only after and limit."}
        raise ValidationError([{**mistake, "loc": ["query", name]} for name in unknown])
    found = feed.after(position.after)
    if not request.auth.reads_results:
        found = found.filter(kind=Kind.ENTITLEMENT)
    page = list(found[: position.limit + 1])
    items = facts.describe(page[: position.limit])
    cursor = items[-1]["cursor"] if items else position.after
    return {"items": items, "cursor": cursor, "has_more": len(page) > position.limit}

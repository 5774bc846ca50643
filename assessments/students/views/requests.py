from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import redirect_to_login
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from assessments.attempts.models import Attempt
from assessments.attempts.rules.eligibility import Standing
from assessments.attempts.rules.listing import find_test
from assessments.catalog.models import Offering
from assessments.entitlements.targets import Target
from integrations.database import prepared

if TYPE_CHECKING:
    from portal.accounts.models import User

V = TypeVar("V", bound=Callable[..., Any])


class StudentRequest(HttpRequest):
    user: "User"


def student_page(view: V) -> V:
    """Signed in, and never cached: the next person at a shared computer must not see it."""
    return never_cache(login_required(view))


def public_page(view: V) -> V:
    """It needs no account. It is not cached either, as it says more to someone who is signed in."""
    return never_cache(require_safe(view))


def not_shown(request: HttpRequest) -> HttpResponse:
    """The same answer for what is hidden as for what does not exist."""
    if request.user.is_authenticated:
        raise Http404
    return redirect_to_login(request.get_full_path())


def to_present_address(request: HttpRequest, target: Target) -> HttpResponse:
    return redirect(request.get_full_path().replace(request.path, target.get_absolute_url(), 1))


def seen_offering(request: HttpRequest, slug: str) -> Offering:
    if (offering := find_test(request.user, slug)) is None:
        raise Http404
    return offering


@prepared
def _at_the_test_of(user_id: int, uuid: UUID) -> QuerySet[Attempt]:
    own = Attempt.objects.filter(user=user_id)
    test = own.filter(uuid=uuid).order_by().values("offering")[:1]
    return own.filter(offering=test).select_related("seat", "offering")


def own_standing(request: StudentRequest, uuid: UUID) -> tuple[Attempt, Standing]:
    """That attempt, if it is theirs, and where they stand with its test."""
    attempts = _at_the_test_of(request.user.pk, uuid)
    if (found := next((attempt for attempt in attempts if attempt.uuid == uuid), None)) is None:
        raise Http404
    for attempt in attempts:
        attempt.user, attempt.offering = request.user, found.offering
    where = Standing(request.user, found.offering)
    where.attempts = attempts
    return found, where


def own_attempt(request: StudentRequest, uuid: UUID) -> Attempt:
    return own_standing(request, uuid)[0]

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.views.decorators.cache import never_cache

from assessments.attempts.models import Attempt

if TYPE_CHECKING:
    from portal.accounts.models import User

V = TypeVar("V", bound=Callable[..., Any])


class StudentRequest(HttpRequest):
    user: "User"


def student_page(view: V) -> V:
    """Signed in, and never cached: the next person at a shared computer must not see it."""
    return never_cache(login_required(view))


def own_attempt(request: StudentRequest, uuid: UUID) -> Attempt:
    return get_object_or_404(request.user.attempts.select_related("offering"), uuid=uuid)

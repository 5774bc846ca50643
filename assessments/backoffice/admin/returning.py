"""Going back to where someone was, once a page or an action is done."""

from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlencode

FIELD = "_return"


def origin(request: HttpRequest) -> str:
    """The admin page that the request names, if it names one."""
    address = request.POST.get(FIELD) or request.GET.get(FIELD, "")
    return address if address.startswith(reverse("admin:index")) and address.isprintable() else ""


def from_here(request: HttpRequest, url: str) -> str:
    """A link that leads back to the present page, with its filters."""
    return f"{url}?{urlencode({FIELD: request.get_full_path()})}"

from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase, HttpResponseNotFound
from django.urls import Resolver404, resolve

View = Callable[[HttpRequest], HttpResponseBase]


def machine_routes(get_response: View) -> View:
    """Answer webhooks and probes before any other middleware sees them.

    They have no session, may come over plain HTTP under an internal host name, and must never be
    redirected: ExamUnit does not send an event again after a 3xx or a 4xx.
    """

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if not request.path_info.startswith(
            ("/webhooks/", "/healthz", "/readyz", "/metrics", "/proxy-check")
        ):
            return get_response(request)
        try:
            match = resolve(request.path_info, "portal.machine_urls")
        except Resolver404:
            return HttpResponseNotFound("There is no such endpoint.", content_type="text/plain")
        request.resolver_match = match
        return match.func(request, **match.kwargs)

    return middleware

"""The least that a webhook's view can do: check the HMAC, and insert one row."""

import hmac

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import path

from integrations.inbox.models import Event, Source


def webhook(request: HttpRequest) -> HttpResponse:
    expected = hmac.digest(settings.EXAMUNIT_SECRET_KEY.encode(), request.body, "sha256").hex()
    if not hmac.compare_digest(expected, request.META.get("HTTP_X_SIGNATURE", "")):
        return HttpResponse(status=401)
    Event.objects.create(source=Source.EXAMUNIT, body=request.body.decode())
    return HttpResponse("Stored.")


urlpatterns = [path("webhooks/examunit/", webhook), path("healthz", lambda request: HttpResponse())]

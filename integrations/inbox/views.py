"""The endpoints. A database failure is left to become a 500, which every vendor but Mettl retries."""

import hashlib
import hmac
import json

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from integrations import providers, wire
from integrations.examunit.signing import is_authentic
from integrations.examunit.webhooks import Webhook
from integrations.outbox import tallies
from integrations.outbox.waking import EVENTS, wake
from integrations.payments.razorpay import webhooks as razorpay_webhooks
from integrations.payments.stripe import webhooks as stripe_webhooks

from .models import Event, Source

MAX_BYTES = 2**20


@csrf_exempt
@require_POST
def mettl(request: HttpRequest, secret: str, kind: str) -> HttpResponse:
    given = secret.encode(errors="replace")
    if not any(hmac.compare_digest(given, known.encode()) for known in settings.METTL_CALLBACK_SECRETS):
        return _refuse(Source.METTL, "secret", 404, "The callback secret is wrong.")
    if (body := _body(request)) is None:
        return _refuse(Source.METTL, "size", 413, "The body is larger than 1 MB.")
    try:
        payload = wire.load_object(body)
    except wire.Malformed as error:
        return _refuse(Source.METTL, "body", 400, f"The body cannot be read: {error}.")
    payload.pop("notification_url", None)  # It repeats the secret.
    subject = str(payload.get("email") or "").strip().lower()[:254]
    return _store(Event(source=Source.METTL, kind=kind, subject=subject, body=json.dumps(payload)))


@csrf_exempt
@require_POST
def examunit(request: HttpRequest) -> HttpResponse:
    if (body := _body(request)) is None:
        return _refuse(Source.EXAMUNIT, "size", 413, "The body is larger than 1 MB.")
    if not is_authentic(body, request.META.get("HTTP_X_SIGNATURE", ""), settings.EXAMUNIT_WEBHOOK_SECRETS):
        return _refuse(Source.EXAMUNIT, "signature", 401, "The signature is missing or wrong.")
    try:
        webhook = Webhook.read(body)
    except wire.Malformed as error:
        return _refuse(Source.EXAMUNIT, "body", 400, f"The body cannot be read: {error}.")
    if not webhook.is_fresh(timezone.now()):
        return _refuse(Source.EXAMUNIT, "timestamp", 400, "The timestamp is too old, or in the future.")
    return _store(
        Event(
            source=Source.EXAMUNIT,
            kind=webhook.incident_type,
            subject=str(webhook.candidate_id),
            identity=webhook.identity,
            body=body.decode("utf-8-sig"),
        )
    )


@csrf_exempt
@require_POST
def payment(request: HttpRequest, source: Source) -> HttpResponse:
    """Only the event's ids are stored. The rest describes the payer and their card."""
    webhooks = stripe_webhooks if source == Source.STRIPE else razorpay_webhooks
    if (body := _body(request)) is None:
        return _refuse(source, "size", 413, "The body is larger than 1 MB.")
    if not webhooks.is_authentic(body, request.headers, providers.webhook_secrets(source)):
        return _refuse(source, "signature", 401, "The signature is missing, wrong or too old.")
    try:
        hint = webhooks.read(body, request.headers)
    except wire.Malformed as error:
        return _refuse(source, "body", 400, f"The body cannot be read: {error}.")
    if hint is None:  # Refusing it would bring retries, and in the end Razorpay would stop sending any.
        return HttpResponse("Not needed.", content_type="text/plain")
    identity = hashlib.sha256(f"{source} {hint.event_id}".encode()).hexdigest()
    return _store(
        Event(source=source, kind=hint.kind, subject=hint.subject, identity=identity, body=hint.to_json())
    )


def _body(request: HttpRequest) -> bytes | None:
    if not request.META.get("CONTENT_LENGTH") and "wsgi.input" in request.META:
        body = request.META["wsgi.input"].read(MAX_BYTES + 1)  # Django reads a chunked body as empty.
    else:
        body = request.read(MAX_BYTES + 1)
    return body if len(body) <= MAX_BYTES else None


def _store(event: Event) -> HttpResponse:
    event.store_once()
    wake(EVENTS)
    return HttpResponse("Stored.", content_type="text/plain")


def _refuse(source: Source, reason: str, status: int, text: str) -> HttpResponse:
    tallies.count(f"refused:{source}:{reason}")
    return HttpResponse(text, status=status, content_type="text/plain")

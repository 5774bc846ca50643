"""Webhooks that are written by the test, for what the sandbox is too well-behaved to send."""

import hmac
import json

from django.conf import settings
from django.test import Client
from django.utils import timezone


def incident(candidate_id=255, kind="CONNECTED", **fields):
    now = timezone.now().isoformat()
    usual = {"timestamp": now, "triggeredAt": now, "candidateId": candidate_id, "incidentType": kind}
    return json.dumps(usual | fields).encode()


def signed(body, secret=None):
    return hmac.new((secret or settings.EXAMUNIT_SECRET_KEY).encode(), body, "sha256").hexdigest()


def post_incident(body, path="/webhooks/examunit/", signature=None, **headers):
    headers["X-Signature"] = signed(body) if signature is None else signature
    return Client(raise_request_exception=False).post(path, body, "application/json", headers=headers)


def post_callback(body, secret=None, ending="graded/"):
    path = f"/webhooks/mettl/{secret or settings.METTL_CALLBACK_SECRETS[0]}/{ending}"
    return Client().post(path, body, "application/json")

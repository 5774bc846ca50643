"""Checks of the portal's own settings, proxy, storage and processes."""

from collections.abc import Iterator
from urllib.parse import parse_qs, urlsplit

import requests
from celery import current_app
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
from kombu.exceptions import OperationalError

from assessments.backoffice.monitoring.attention import FAILING
from integrations.outbox import tallies
from integrations.outbox.models import Job

from ..proxy import proxy_problems
from .findings import Finding, fault, fine, note


def check_settings() -> Iterator[Finding]:
    address = urlsplit(settings.BASE_URL)
    if address.hostname in ("127.0.0.1", "localhost", "::1"):
        yield note(
            f"BASE_URL is {settings.BASE_URL}, which vendors cannot call. Set it to the public address."
        )
    elif address.scheme != "https":
        yield fault(
            "BASE_URL is not HTTPS, so passwords and callbacks travel in the clear. Put a TLS proxy in front."
        )
    else:
        yield fine(f"BASE_URL is {settings.BASE_URL}.")
    if settings.DEBUG:
        yield fault("DEBUG is on, and shows secrets on error pages. Unset it.")
    if settings.SITE_LOGO and not settings.SITE_LOGO.is_file():
        yield fault(f"SITE_LOGO names {settings.SITE_LOGO}, which is no file.")


def check_proxy() -> Iterator[Finding]:
    try:
        problems = list(proxy_problems())
    except requests.exceptions.SSLError:
        yield fault(f"TLS to {settings.BASE_URL} fails. Check the proxy's certificate, and its chain.")
    except requests.RequestException:
        yield note(f"It was not checked, because {settings.BASE_URL} does not answer from here.")
    else:
        yield from map(fault, problems) if problems else [fine("Requests arrive with the right headers.")]


def check_storage() -> Iterator[Finding]:
    yield fine(f"{connection.display_name} answers, and is migrated.")
    try:
        default_storage.delete(default_storage.save("doctor", ContentFile(b"")))
    except Exception as error:  # Each storage has errors of its own.
        yield fault(f"Reports cannot be stored ({error}). Check DATA_DIR, or S3_BUCKET.")


def _check_broker_certificate() -> Iterator[Finding]:
    address = urlsplit(settings.REDIS_URL)
    rule = parse_qs(address.query).get("ssl_cert_reqs", [""])[-1]
    if address.scheme == "rediss" and rule not in ("required", "CERT_REQUIRED"):
        yield (note if rule else fault)(
            "Redis's certificate may go unchecked. End REDIS_URL with ?ssl_cert_reqs=required, and for a "
            "private authority also &ssl_ca_certs= with the path of its certificate."
        )


def check_worker() -> Iterator[Finding]:
    yield from _check_broker_certificate()
    try:
        with current_app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0, timeout=3)
    except OperationalError as error:
        yield fault(f"The broker does not answer ({error}). Start `serve`, or check REDIS_URL.")
    if lanes := tallies.silent_lanes():
        yield fault(f"No worker answers ({', '.join(lanes)}). Start `serve`, or the workers and beat.")
    else:
        yield fine("The workers are running.")
    for job in Job.objects.filter(FAILING).order_by("-tries")[:3]:
        yield note(f"{job} keeps failing: {job.last_error}")

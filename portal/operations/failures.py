"""Counting the requests that end in an error, for `/metrics` and the admin's first page."""

import sys
from contextlib import suppress

from django.core.signals import got_request_exception
from django.db import Error
from django.dispatch import receiver
from django.http import HttpRequest

from integrations.outbox import tallies


@receiver(got_request_exception)
def count_failure(request: HttpRequest | None = None, **details: object) -> None:
    """Under the view's name, since a path may hold a secret."""
    view = request.resolver_match.view_name if request and request.resolver_match else "no view"
    with suppress(Error):  # The database may be the very cause. The log has the error either way.
        tallies.count(f"{tallies.FAILED}{view}:{type(sys.exception()).__name__}"[:100])

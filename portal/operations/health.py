from contextlib import suppress

from django.db import Error, connection
from django.http import HttpRequest, HttpResponse

from assessments.backoffice.management.base import pending_migrations

_is_migrated = False


def healthz(request: HttpRequest) -> HttpResponse:
    """The process answers."""
    return HttpResponse("ok", content_type="text/plain")


def readyz(request: HttpRequest) -> HttpResponse:
    """It can serve students and store webhooks. That takes neither the broker nor a vendor."""
    global _is_migrated  # Reading the migrations is slow, and a yes holds for the life of the process.
    problem = "the database does not answer"
    with suppress(Error):
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
            problem = "the tables cannot be seen: migrations are pending, or search_path is wrong"
            cursor.execute("SELECT 1 FROM django_migrations LIMIT 1")
        _is_migrated = _is_migrated or not pending_migrations()
        problem = "" if _is_migrated else "migrations are pending"
    return HttpResponse(problem or "ok", status=503 if problem else 200, content_type="text/plain")

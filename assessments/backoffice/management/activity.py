"""Signs that the portal is running. They must be ones that every release gives, unasked."""

import fcntl
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import requests
from django.conf import settings
from django.db import connection
from django.db.models import Max
from django.utils import timezone

from integrations.outbox.models import Tally
from integrations.outbox.tallies import BEAT_SECONDS

#: Within this, a worker that is alive gives its next heartbeat.
PULSE_SECONDS = 2 * BEAT_SECONDS


def sign_of_life(*, serving: bool = False) -> str:
    """The first sign that is found, in words, or nothing.

    `serve` holds the lock itself, and a pooler's or a monitor's idle connection must not keep it down.
    """
    if not serving:
        if _serve_is_running():
            return "`serve` is running"
        if _others_are_connected():
            return "another process is connected to the database"
        if _web_answers():
            return f"the portal answers at {settings.BASE_URL}"
    return "a worker is running" if _a_worker_beats() else ""


def _serve_is_running() -> bool:
    with (settings.DATA_DIR / "serve.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def _others_are_connected() -> bool:
    if connection.vendor == "sqlite":
        connection.close()  # The last connection to close deletes the log.
        return Path(f"{Path(connection.settings_dict['NAME']).resolve()}-wal").exists()
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND usename = session_user"
            " AND backend_type = 'client backend' AND pid <> pg_backend_pid()"
        )
        return cursor.fetchone() is not None


def _web_answers() -> bool:
    """A web process opens no connection until its first page."""
    with suppress(requests.RequestException):
        return requests.get(f"{settings.BASE_URL}/healthz", timeout=3, allow_redirects=False).text == "ok"
    return False


def _a_worker_beats() -> bool:
    """A recent heartbeat may be the last of a portal that was just stopped, so wait for another."""
    if Tally._meta.db_table not in connection.introspection.table_names():
        return False
    beats = Tally.objects.filter(name__startswith="worker:")
    last = beats.aggregate(last=Max("last_at"))["last"]
    if last is None or timezone.now() - last > timedelta(seconds=PULSE_SECONDS):
        return False
    for _ in range(PULSE_SECONDS):
        time.sleep(1)
        if beats.filter(last_at__gt=last).exists():
            return True
    return False

"""Everything that the drill runs on: the servers, the sandbox and the portal's processes."""

import json
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import psycopg
from psycopg.rows import namedtuple_row

from benchmarks.deployment import Deployment, wait_for
from benchmarks.servers import Postgres, Redis
from integrations.sandbox import Sandbox

from .cast import ADMIN, DATED, TESTS, Student
from .mailbox import Mailbox

REPLICAS = (1, 2)
VENDOR_TIMEOUT_SECONDS = 3
#: A sitting takes seconds here, so the portal polls and gives up sooner. Leases and retries are its own.
SETTINGS = {
    "METTL_POLL_SECONDS": "5",
    "VENDOR_TIMEOUT_SECONDS": str(VENDOR_TIMEOUT_SECONDS),
    "WEB_WORKERS": "1",
    "CELERY_SKIP_CHECKS": "1",
}


class Stage:
    """Raises `NotInstalled` without PostgreSQL or Redis."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.postgres, self.redis, self.sandbox, self.mailbox = Postgres(), Redis(), Sandbox(), Mailbox()
        self.webs: dict[str, list[str]] = {}
        self.workers: dict[str, list[str]] = {}

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            cleanup.enter_context(self.postgres)
            cleanup.enter_context(self.redis)
            cleanup.enter_context(self.sandbox)
            self.mailbox.start()
            cleanup.callback(self.mailbox.stop)
            self._database = self.postgres.new_database()
            addresses = {
                "DATABASE_URL": self._database,
                "REDIS_URL": self.redis.url,
                "EMAIL_URL": f"smtp://127.0.0.1:{self.mailbox.port}",
            }
            settings = SETTINGS | addresses | self.sandbox.environment
            self.portal = cleanup.enter_context(Deployment(self.folder, settings))
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    def open(self, students: list[Student]) -> None:
        """Publish the tests, sign the students in, and start the processes."""
        mettl = self.sandbox.mettl
        self.access_keys = {
            slug: mettl.add_schedule(mettl.add_assessment(slug.title())) for slug in [*TESTS, DATED]
        }
        self.sandbox.send_webhooks_to(self.portal.url)
        arguments = [self.portal.port, json.dumps(self.access_keys), *(s.email for s in students)]
        enrolment = self.portal.run(sys.executable, "-m", "benchmarks.drill.enrolment", *arguments)
        if enrolment.returncode:
            raise RuntimeError(f"The drill's database could not be filled: {enrolment.stderr}")
        made = json.loads(enrolment.stdout)
        self.shop_token: str = made["token"]
        self.admin_cookie: str = made["cookies"][ADMIN]
        self.dates: list[int] = made["dates"]
        self.capacity: int = made["capacity"]
        for student in students:
            student.cookie = made["cookies"][student.email]
        for replica in REPLICAS:
            self.webs[f"web {replica}"] = made["web"]  # They share the port, so the kernel balances them.
            self.workers |= {f"{name} {replica}": command for name, command in made["workers"].items()}
        self._commands = {**self.webs, **self.workers, "beat": made["beat"]}
        self.start(*self._commands)
        self.portal.wait_until_ready()
        heartbeats = "SELECT name FROM outbox_tally WHERE name IN ('worker:urgent', 'worker:routine')"
        wait_for(lambda: len(self.query(heartbeats)) == 2, "the workers")

    def start(self, *names: str) -> None:
        for name in names:
            self.portal.start(name, *self._commands[name])

    def dead_processes(self) -> list[str]:
        return [name for name, process in self.portal.processes.items() if process.poll() is not None]

    def query(self, sql: str, *values: object) -> list[Any]:
        """Plain SQL, so that no mistake in the portal's code can agree with itself."""
        with psycopg.connect(self._database, row_factory=namedtuple_row) as connection:
            cursor = connection.execute(sql.encode(), values or None)
            return cursor.fetchall() if cursor.description else []

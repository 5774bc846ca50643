"""What every line shares: the servers, the sandbox, and Django in this process, to seed and to look."""

import os
import platform
import resource
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

import django
import psycopg
import redis
from django.core.management import call_command
from django.db import connection

from benchmarks.deployment import Deployment
from benchmarks.servers import NotInstalled, Postgres, Redis
from integrations.sandbox import Sandbox

from .memory import Peaks
from .sites import Site

METTL_SECONDS = 0.15
OPEN_FILES = 8192  # A socket for each of a thousand browsers, and more.


@dataclass
class Stage:
    postgres: Postgres
    broker: Redis
    sandbox: Sandbox
    folder: Path
    scale: float
    rounds: int
    secret_key: str = field(default_factory=secrets.token_hex)
    peaks: Peaks = field(default_factory=Peaks)
    template: str = ""

    def sized(self, full: int) -> int:
        return max(1, round(full * self.scale))

    def settings(self, database: str) -> dict[str, str]:
        return {
            **self.sandbox.environment,
            "SECRET_KEY": self.secret_key,
            "DATABASE_URL": self.postgres.url(database),
            "REDIS_URL": self.broker.url,
            "EMAIL_URL": "dummymail://",
        }

    @contextmanager
    def site(self) -> Iterator[Site]:
        """A portal with an empty database and no process yet. This process's models now point at it."""
        database = f"site_{secrets.token_hex(4)}"
        self._sql(f"CREATE DATABASE {database} TEMPLATE {self.template}")
        with redis.Redis.from_url(self.broker.url) as client:
            client.flushall()
        self.sandbox.reset()
        self.sandbox.courier.paused = True  # No callback or webhook arrives unless a line sends it.
        (folder := self.folder / database).mkdir()
        try:
            with Site(folder, self.settings(database), database, self.peaks) as site:
                site.attach()
                yield site
                site.check_logs()
        finally:
            connection.close()
            self._sql(f"DROP DATABASE {database} WITH (FORCE)")

    def describe(self) -> str:
        with redis.Redis.from_url(self.broker.url) as client, psycopg.connect(self.postgres.url()) as server:
            versions = divmod(server.info.server_version, 10_000), client.info()["redis_version"]
        names = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line]
        processor = names[0].partition(":")[2].strip() if names else platform.machine()
        gigabytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
        size = "full size" if self.scale == 1 else f"{self.scale:g} of the size that the targets are set for"
        return (
            f"{len(os.sched_getaffinity(0))} cores of {processor}, {gigabytes:.0f} GB; "
            f"Python {platform.python_version()}, PostgreSQL {versions[0][0]}.{versions[0][1]}, "
            f"Redis {versions[1]}; rounds: {self.rounds}; {size}."
        )

    def _sql(self, statement: str) -> None:
        with psycopg.connect(self.postgres.url(), autocommit=True) as server:
            server.execute(statement.encode())


@contextmanager
def staged(scale: float, rounds: int) -> Iterator[Stage]:
    postgres, broker = Postgres(), Redis()
    if not Path("/proc/self/status").exists():
        raise NotInstalled("they read peak memory from /proc, and so need Linux.")
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(OPEN_FILES, hard)), hard))
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="portal-bench-")))
        stack.enter_context(postgres)
        stack.enter_context(broker)
        stage = Stage(postgres, broker, stack.enter_context(Sandbox()), folder, scale, rounds)
        stage.template = postgres.new_database().rpartition("/")[2]
        _set_up_django(Deployment(folder, stage.settings(stage.template)).environment)
        yield stage


def _set_up_django(environment: dict[str, str]) -> None:
    os.environ.clear()  # So that no real setting reaches this process either.
    os.environ.update(environment, DJANGO_SETTINGS_MODULE="portal.settings")
    os.environ["METTL_CALLS_PER_SECOND"] = "1000"  # For seeding. The measured processes keep the default.
    django.setup()
    import_module("portal.celery")
    call_command("migrate", verbosity=0)
    connection.close()

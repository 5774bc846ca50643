"""Throw-away PostgreSQL, PgBouncer and Redis servers on loopback, from the programs that are installed."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

import psycopg
import redis


class NotInstalled(Exception):
    pass


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _program(name: str, package: str) -> str:
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    path = f"{os.environ.get('PATH', os.defpath)}:/usr/sbin"
    if not (found := shutil.which(name, path=path) or (str(debian[-1]) if debian else "")):
        raise NotInstalled(f"{name} was not found: install {package}.")
    return found


class Postgres:
    def __init__(self, *, durable: bool = True) -> None:
        self.port, self.durable = free_port(), durable
        self._initdb, self._control = _program("initdb", "PostgreSQL"), _program("pg_ctl", "PostgreSQL")

    def __enter__(self) -> Self:
        self._folder = Path(tempfile.mkdtemp(prefix="portal-postgres-"))
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(self._folder, "nobody")
        self._run(
            self._initdb, "--username=portal", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"
        )
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()
        shutil.rmtree(self._folder)

    def start(self) -> None:
        options = f"-p {self.port} -h 127.0.0.1 -k '' -c max_connections=200 -c fsync={self.durable}"
        self._run(self._control, "start", "--wait", f"--log={self._folder}/log", f"--options={options}")

    def stop(self) -> None:
        """Like a crash: it recovers from its log when it is started again."""
        if (self._folder / "data/postmaster.pid").exists():
            self._run(self._control, "stop", "--wait", "--mode=immediate")

    @property
    def pid(self) -> int:
        return int((self._folder / "data/postmaster.pid").read_text().split()[0])

    def url(self, database: str = "postgres") -> str:
        return f"postgres://portal@127.0.0.1:{self.port}/{database}"

    def new_database(self) -> str:
        """Returns its URL."""
        name = f"portal_{uuid.uuid4().hex[:8]}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}".encode())
        return self.url(name)

    def _run(self, *command: str) -> None:
        user: dict[str, Any] = {"user": "nobody"} if os.geteuid() == 0 else {}
        data = f"--pgdata={self._folder}/data"
        subprocess.run([*command, data], check=True, cwd=self._folder, stdout=subprocess.DEVNULL, **user)


class PgBouncer:
    """In transaction mode, before every database of a server. Transactions take turns at its connections."""

    def __init__(self, postgres: Postgres) -> None:
        self.port, self.postgres, self._server = free_port(), postgres, _program("pgbouncer", "PgBouncer")

    def __enter__(self) -> Self:
        self._folder = Path(tempfile.mkdtemp(prefix="portal-pgbouncer-"))
        (self._folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.postgres.port} user=portal\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\nserver_round_robin = 1\n"
        )
        user: dict[str, Any] = {"user": "nobody"} if os.geteuid() == 0 else {}  # It too refuses root.
        if user:
            shutil.chown(self._folder, "nobody")
        self._process = subprocess.Popen([self._server, "--quiet", "pgbouncer.ini"], cwd=self._folder, **user)
        for _ in range(200):
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return self
            time.sleep(0.05)
        self.__exit__()
        raise RuntimeError("PgBouncer did not start.")

    def __exit__(self, *error: object) -> None:
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self._folder)

    def before(self, url: str) -> str:
        """That database's URL through the pooler, which is given three connections to it."""
        url = url.replace(f":{self.postgres.port}/", f":{self.port}/")
        with ExitStack() as clients:
            for _ in range(3):
                clients.enter_context(psycopg.connect(url)).execute("SELECT 1")
        return url


class Redis:
    def __init__(self) -> None:
        self.port, self._server = free_port(), _program("redis-server", "Redis")
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def start(self) -> None:
        command = [self._server, "--port", str(self.port), "--bind", "127.0.0.1", "--save", ""]
        self._process = subprocess.Popen(command, cwd=tempfile.gettempdir(), stdout=subprocess.DEVNULL)
        for _ in range(100):
            with suppress(redis.ConnectionError), redis.Redis.from_url(self.url) as client:
                client.ping()
                return
            time.sleep(0.05)
        raise RuntimeError("Redis did not start.")

    @property
    def pid(self) -> int:
        return self._process.pid

    def stop(self) -> None:
        """It keeps nothing, so this also wipes it."""
        self._process.kill()
        self._process.wait()

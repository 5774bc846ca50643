"""Throw-away PostgreSQL and Redis servers on loopback, from the programs that are installed."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import suppress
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
    if not (found := shutil.which(name) or (str(debian[-1]) if debian else "")):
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

    def stop(self) -> None:
        """It keeps nothing, so this also wipes it."""
        self._process.kill()
        self._process.wait()

"""The portal's real processes on loopback, for the benchmarks, the drill and the process tests."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

import requests

from benchmarks.servers import free_port

ROOT = Path(__file__).resolve().parent.parent
#: What a process takes from our own environment. Nothing else, so that no real setting reaches it.
INHERITED = ("PATH", "HOME", "LANG", "LC_ALL", "TMPDIR", "LD_LIBRARY_PATH")


def wait_for(condition: Callable[[], object], what: str, seconds: float = 90) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds:g} s for {what}.")
        time.sleep(0.1)


def answers(url: str) -> bool:
    with suppress(requests.RequestException):
        return requests.get(url, timeout=5).ok
    return False


class Deployment:
    """Named processes that share one environment. Each writes to `<name>.log` in the folder."""

    def __init__(self, folder: Path, settings: Mapping[str, str] | None = None, *, cwd: Path = ROOT) -> None:
        self.folder, self.cwd, self.port = folder, cwd, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = {
            **{name: os.environ[name] for name in INHERITED if name in os.environ},
            "PYTHONUNBUFFERED": "1",
            "ENV_FILE": os.devnull,
            "DATA_DIR": str(folder / "data"),
            "BASE_URL": self.url,
            **(settings or {}),
        }
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        for name in list(self.processes):
            self.kill(name)

    def run(self, *command: object) -> subprocess.CompletedProcess[str]:
        words = [str(word) for word in command]
        return subprocess.run(words, env=self.environment, cwd=self.cwd, capture_output=True, text=True)

    def manage(self, *arguments: object) -> str:
        """Run a command of `manage.py` to its end, and return what it printed."""
        result = self.run(sys.executable, ROOT / "manage.py", *arguments)
        if result.returncode:
            raise RuntimeError(f"{arguments[0]} failed: {result.stderr}")
        return result.stdout

    def start(self, name: str, *command: object) -> subprocess.Popen[bytes]:
        with (self.folder / f"{name}.log").open("ab") as log:
            self.processes[name] = subprocess.Popen(
                [str(word) for word in command],
                env=self.environment,
                cwd=self.cwd,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,
            )
        return self.processes[name]

    def kill(self, name: str) -> None:
        """SIGKILL, to the process and to the children in its group."""
        process = self.processes.pop(name)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def wait_until_ready(self) -> None:
        wait_for(lambda: answers(f"{self.url}/readyz"), "the portal to be ready")

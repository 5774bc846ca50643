"""Peak resident memory, as the kernel recorded it."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from benchmarks.deployment import ROOT, Deployment

from .figures import Figure, Target


def peak_megabytes(pid: int) -> float:
    """Zero once the process has ended."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text()):
            return int(found[1]) * 1024 / 10**6
    return 0


class Peaks:
    """The largest process of each role, over every line that ran."""

    def __init__(self) -> None:
        self._largest: dict[str, float] = {}

    def note(self, role: str, group: int) -> None:
        for pid in (int(path.name) for path in Path("/proc").glob("[0-9]*")):
            with suppress(ProcessLookupError):
                if os.getpgid(pid) == group:
                    self._largest[role] = max(self._largest.get(role, 0), peak_megabytes(pid))

    def figures(self) -> Iterator[Figure]:
        for role, megabytes in sorted(self._largest.items()):
            yield Figure(f"Peak memory of any {role} process", [megabytes], "MB", Target(most=200))


class Run(NamedTuple):
    seconds: float
    megabytes: float
    lines: int


def run_command(site: Deployment, *arguments: object) -> Run:
    """Run a command of `manage.py`. It is watched, as `getrusage` would count our own memory as its."""
    output, megabytes, began = site.folder / "output", 0.0, time.monotonic()
    command = [sys.executable, str(ROOT / "manage.py"), *map(str, arguments)]
    with output.open("wb") as file, subprocess.Popen(command, env=site.environment, stdout=file) as process:
        while process.poll() is None:
            megabytes = max(megabytes, peak_megabytes(process.pid))
            time.sleep(0.02)
    seconds = time.monotonic() - began
    if process.returncode:
        raise RuntimeError(f"{arguments[0]} failed.")
    return Run(seconds, megabytes, output.read_bytes().count(b"\n"))

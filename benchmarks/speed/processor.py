"""Processor time, as the kernel recorded it."""

import os
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def seconds_used(pids: Iterable[int]) -> float:
    """By these processes and all their descendants, living or ended."""
    ticks, children = {}, defaultdict(list)
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            fields = path.read_text().rpartition(")")[2].split()
            pid, parent, times = int(path.parent.name), int(fields[1]), fields[11:15]
            ticks[pid] = sum(map(int, times))
            children[parent].append(pid)

    def family(pid: int) -> int:
        return ticks[pid] + sum(map(family, children[pid]))

    return sum(map(family, pids)) / os.sysconf("SC_CLK_TCK")

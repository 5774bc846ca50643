"""The command: which lines to run and at what size, and whether all of them met their targets."""

import sys
import time
import traceback
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from importlib import import_module

from benchmarks.servers import NotInstalled

from .figures import Figure, Target, table
from .stage import Stage, staged

LINES = [
    "webhooks",
    "incidents",
    "home",
    "morning",
    "start",
    "rush",
    "booking",
    "growth",
    "catalog",
    "staff",
    "changes",
    "roster",
    "export",
    "floods",
    "pace",
    "quiet",
]
Line = Callable[[], Iterable[Figure]]


def main(arguments: list[str]) -> int:
    options = _parse(arguments)
    try:
        with staged(options.scale, options.rounds) as stage:
            print(stage.describe(), flush=True)
            lines = {name: partial(_measure, name, stage) for name in options.lines or LINES}
            return judge({**lines, "memory": stage.peaks.figures})
    except NotInstalled as reason:
        print(f"The benchmarks cannot run: {reason}", file=sys.stderr)
        return 2


def judge(lines: Mapping[str, Line]) -> int:
    """Run the lines, print their table, and return the exit status. A line that breaks is a miss."""
    figures: list[Figure] = []
    for name, line in lines.items():
        began = time.monotonic()
        try:
            figures.extend(line())
        except Exception:
            traceback.print_exc()
            figures.append(Figure(f"The line “{name}” broke off", [], "", Target()))
        print(f"{name}: {time.monotonic() - began:.0f} s", file=sys.stderr, flush=True)
    missed = sum(not figure.is_met for figure in figures)
    print(f"\n{table(figures)}\n\nTargets missed: {missed} of {len(figures)}.")
    return 1 if missed else 0


def _measure(name: str, stage: Stage) -> Iterable[Figure]:
    # Not before now: a line imports models, and the stage is what sets Django up.
    return import_module(f"{__package__}.lines.{name}").measure(stage)


def _parse(arguments: list[str]) -> Namespace:
    parser = ArgumentParser(prog="python -m benchmarks", description="Measures the portal's speed.")
    parser.add_argument("lines", nargs="*", metavar="LINE", help=f"Only these, of: {', '.join(LINES)}.")
    parser.add_argument("--scale", type=float, default=1, help="A share of the full size, such as 0.1.")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.lines if name not in LINES]:
        parser.error(f"no line is called {unknown[0]}; choose from {', '.join(LINES)}")
    if not 0.01 <= options.scale <= 1 or options.rounds < 1:
        parser.error("--scale goes from 0.01 to 1, and --rounds is at least 1")
    return options

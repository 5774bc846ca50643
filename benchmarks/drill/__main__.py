import shutil
import signal
import sys
import tempfile
from argparse import ArgumentParser
from pathlib import Path

from benchmarks.servers import NotInstalled

from .audit import audit
from .cast import Role
from .report import report
from .running import run
from .stage import Stage


def main(arguments: list[str] | None = None) -> int | str:
    """Returns what `sys.exit` takes."""
    parser = ArgumentParser("python -m benchmarks.drill", description="An exam day under faults, audited.")
    parser.add_argument("--students", type=int, default=300, metavar="N", help="Default: 300.")
    parser.add_argument("--seed", type=int, default=1, help="Picks the students and the faults. Default: 1.")
    parser.add_argument("--keep", action="store_true", help="Keep the processes' logs even after a pass.")
    options = parser.parse_args(arguments)
    if options.students < len(Role):
        parser.error(f"--students must be at least {len(Role)}, one for each role")
    folder = Path(tempfile.mkdtemp(prefix="portal-drill-"))
    try:
        stage = Stage(folder)
    except NotInstalled as reason:
        folder.rmdir()
        return f"The drill needs PostgreSQL and Redis. {reason}"
    print(f"Running {options.students} students through the drill. Logs: {folder}", flush=True)
    with stage:
        day = run(stage, options.students, options.seed)
        findings = audit(day)
        print(*report(day, findings), sep="\n")
    has_failed = any(findings.values())
    if not (has_failed or options.keep):
        shutil.rmtree(folder)
    return int(has_failed)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the servers are stopped.
    sys.exit(main())

"""Records a release: `python -m tests.upgrade.make COMMIT` writes `releases/COMMIT`.

It unpacks that commit, and runs `recording.py` there, on that code and with its own `tests/world.py`.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent


def make(commit: str) -> None:
    (target := HERE / "releases" / commit).mkdir(parents=True, exist_ok=True)
    code = subprocess.run(["git", "archive", commit], cwd=HERE.parents[1], check=True, stdout=subprocess.PIPE)
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["tar", "-x"], input=code.stdout, cwd=scratch, check=True)
        shutil.copytree(HERE, Path(scratch, "tests/upgrade"), dirs_exist_ok=True)
        subprocess.run(
            [sys.executable, "-m", "pytest", "-q", "--tb=short", "tests/upgrade/recording.py"],
            cwd=scratch,
            env=os.environ | {"RELEASE_FOLDER": str(target), "PYTHONHASHSEED": "0"},
            check=True,
        )


if __name__ == "__main__":
    make(*sys.argv[1:])

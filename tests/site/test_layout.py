import ast
import re
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest

from assessments.moved import MOVED
from integrations.outbox.work import KINDS

ROOT = Path(__file__).parents[2]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_each_old_path_is_the_very_thing_that_moved_and_left_no_file():
    for old, new in MOVED.items():
        assert resolve_name(old) is resolve_name(new), old
        assert not (ROOT / f"{old.replace('.', '/')}.py").exists(), old


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "warning"),
    [
        ("import portal.processes", "portal.processes has moved to portal.operations.processes."),
        ("from assessments.attempts import wording", "has moved to assessments.catalog.wording."),
        ("django.setup(); from assessments.attempts.work import REMIND", "has moved to assessments.notices"),
    ],
)
def test_a_program_that_uses_an_old_path_is_warned_at_its_own_line(statement, warning):
    program = [sys.executable, "-c", f"import django; {statement}"]

    ran = subprocess.run(program, cwd=ROOT, capture_output=True, text=True, check=True)

    assert re.search(f"<string>:1: DeprecationWarning: .*{warning}", ran.stderr), ran.stderr


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(AttributeError, match="NO_SUCH_WORK"):
        resolve_name("assessments.attempts.work:NO_SUCH_WORK")


def test_each_package_says_what_belongs_in_it_and_what_it_may_import():
    packages = [
        file
        for top in ("portal", "assessments", "integrations")
        for file in (ROOT / top).rglob("__init__.py")
    ]
    ours = [file for file in packages if not {"migrations", "management", "templatetags"} & set(file.parts)]

    docstrings = {file: ast.get_docstring(ast.parse(file.read_text())) or "" for file in ours}

    assert [file for file, text in docstrings.items() if not re.search(r"\bimports?\b", text)] == []


def test_each_kind_of_work_has_its_handler_loaded():
    assert [kind for kind, work in KINDS.items() if not hasattr(work, "run")] == []

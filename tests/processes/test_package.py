import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from benchmarks.deployment import ROOT, Deployment
from tests.running import Visitor, logins_in, start

pytestmark = pytest.mark.processes
OFFLINE = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation"]


@pytest.fixture
def repository(tmp_path):
    if not shutil.which("git"):
        pytest.skip("git is not installed.")
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "data"))
    for command in ("init", "add .", "-c user.name=Test -c user.email=test@example.org commit -m Test"):
        subprocess.run(["git", *command.split()], cwd=source, check=True, capture_output=True)
    return source


@pytest.mark.parametrize(("way", "command"), [("wheel", "demo"), ("git", "serve")])
def test_once_installed_it_runs_from_any_folder(tmp_path, repository, way, command):
    """The new environment borrows this one's dependencies, so that the test needs no network."""
    venv.create(home := tmp_path / "venv")
    next(home.glob("lib/*/site-packages")).joinpath("borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pip, target = [home / "bin/python", "-m", "pip"], f"git+{repository.as_uri()}"
    if way == "wheel":
        subprocess.run(
            [sys.executable, "-m", "pip", "wheel", *OFFLINE, "-w", tmp_path, repository], check=True
        )
        [target] = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", *OFFLINE, target], check=True)
    shutil.rmtree(repository)
    (elsewhere := tmp_path / "elsewhere").mkdir()

    with Deployment(tmp_path, {"WEB_WORKERS": "1", "DATA_DIR": ""}, cwd=elsewhere) as site:
        program = [home / "bin/candidate-portal"]
        logins = logins_in(start(site, command, program))
        if command == "serve":
            logins["admin@example.org"] = site.environment["DJANGO_SUPERUSER_PASSWORD"] = "a long password"
            site.run(*program, "createsuperuser", "--noinput", "--email", "admin@example.org")
        admin = Visitor(site.url, "admin@example.org", logins["admin@example.org"])

        assert "Needs a person" in admin.read("/admin/")
        assert "Tus pruebas" in admin.get("/", headers={"Accept-Language": "es"}).text
        assert all(admin.get(f"/static/{name}").ok for name in ("portal/portal.css", "admin/css/base.css"))
        assert (elsewhere / "data").is_dir()

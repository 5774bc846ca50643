"""docker-compose.yml, without Docker: its schema, and its very commands as plain processes."""

import re
import subprocess
import sys

import pytest
import yaml

from benchmarks.deployment import ROOT, wait_for
from tests.running import add_student

FILE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(FILE.read_text())["services"]
OURS = {name: service for name, service in SERVICES.items() if "build" in service}


def on_this_machine(command):
    words = [word.replace("$$", "$") for word in command if word != "CMD"]
    swaps = {"python": [sys.executable], "CMD-SHELL": ["sh", "-c"]}
    return swaps[words[0]] + words[1:]


def test_it_fits_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", FILE]

    assert subprocess.run(check).returncode == 0


def test_no_secret_has_a_default_nobody_is_root_and_each_lasting_service_is_checked():
    for service in SERVICES.values():
        for name, value in service.get("environment", {}).items():
            assert not re.search("SECRET|PASSWORD", name) or re.fullmatch(r"\$\{\w+:\?.*\}", value)
    assert re.findall(r"(?m)^USER (.*)", (ROOT / "Dockerfile").read_text()) == ["10001"]
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == ["migrate"]


@pytest.mark.processes
def test_its_commands_take_a_student_to_the_pdf(site, vendors, key, postgres, redis):
    here = {
        "DATABASE_URL": postgres.new_database(),
        "REDIS_URL": redis.url,
        "HOST_ADDRESS": "127.0.0.1",
        "PORT": str(site.port),
        "SECRET_KEY": "k" * 50,
        "PGPASSWORD": "unused",
    }
    assert set(OURS["web"]["environment"]) == {*here, "BASE_URL", "DATA_DIR"}
    site.environment |= here
    assert site.run(*on_this_machine(OURS["migrate"]["command"])).returncode == 0
    checks = {}
    for name, service in OURS.items():
        if name != "migrate":
            own = [
                "env",
                *(f"{v}={site.folder / name}" for v in set(service["environment"]) - {*site.environment}),
            ]
            checks[name] = [*own, *on_this_machine(service["healthcheck"]["test"])]
            assert site.run(*checks[name]).returncode != 0
            site.start(name, *own, *on_this_machine(service["command"]))
    for name, check in checks.items():
        wait_for(lambda check=check: site.run(*check).returncode == 0, f"{name} to be healthy")
    site.manage("publish_test", key, "--slug", "valuation")
    asha = add_student(site, "asha@example.org")

    attempt = asha.sit(vendors, key, "valuation")

    assert asha.get(f"{attempt}report.pdf").content == vendors.mettl.pdf(key, asha.email)
    assert not [name for name in checks if "Traceback" in site.log(name)]

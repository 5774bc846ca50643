import shutil
import signal
import socket
from contextlib import ExitStack, closing
from http.client import HTTPConnection

import pytest

from benchmarks.deployment import Deployment, answers, wait_for
from tests.running import MANAGE, Visitor, add_student, logins_in, start

pytestmark = pytest.mark.processes


def test_serve_takes_a_student_to_the_pdf_and_after_a_crash_resumes_a_dead_workers_job(site, vendors, key):
    shutil.rmtree(site.environment["DATA_DIR"])
    site.manage("publish_test", key, "--slug", "valuation")  # Before `serve` has ever run.
    start(site, "serve")
    asha, ben = add_student(site, "asha@example.org"), add_student(site, "ben@example.org")

    attempt = asha.sit(vendors, key, "valuation")

    assert asha.get(f"{attempt}report.pdf").content == vendors.mettl.pdf(key, asha.email)
    wait_for(lambda: "Your result is ready" in site.log("serve"), "the mail on the console")
    assert "FIX" not in site.manage("doctor")
    assert "Traceback" not in site.log("serve")

    vendors.faults.fail("6.1.2", "silence")
    attempt = ben.press_start("valuation")
    wait_for(lambda: vendors.mettl.candidate(key, ben.email), "Mettl to do the work")
    site.kill("serve")
    start(site, "serve")

    ben.wait_to_read(attempt, "Open the test", seconds=60)
    assert "7.50 / 10" in asha.read("/")


def test_a_hall_of_idle_connections_shuts_nobody_out(site):
    start(site, "serve")

    with ExitStack() as hall:
        for _ in range(700):
            browser = hall.enter_context(closing(HTTPConnection("127.0.0.1", site.port, timeout=15)))
            browser.request("GET", "/healthz")
            assert browser.getresponse().read() == b"ok"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_serve_stops_everything_on_a_signal(site, number):
    start(site, "serve")

    site.processes["serve"].send_signal(number)

    assert site.processes["serve"].wait(30) == 0
    assert not answers(f"{site.url}/healthz")
    with socket.socket(socket.AF_UNIX) as broker:
        assert broker.connect_ex(f"{site.environment['DATA_DIR']}/run/broker.sock") != 0


def test_the_demo_survives_a_restart_and_says_when_its_port_is_taken(tmp_path):
    with Deployment(tmp_path, {"WEB_WORKERS": "1"}) as site:
        logins = logins_in(start(site, "demo"))
        second = site.run(*MANAGE, "demo", "--port", site.port)
        site.kill("demo")
        assert logins_in(start(site, "demo")) == logins
        page = Visitor(site.url, "paid@example.org", logins["paid@example.org"]).read("/")

    assert len(logins) == 3
    for state in ["Ready to start", "In progress", "Not open yet", "Closed", "Awaiting marks", "7.50 / 10"]:
        assert state in page
    assert second.returncode == 1
    [line] = second.stderr.splitlines()
    assert f"Port {site.port} is already in use" in line


def test_the_sandbox_runs_alone_and_prints_settings_that_work(tmp_path):
    with Deployment(tmp_path) as site:
        site.start("sandbox", *MANAGE, "sandbox", "--port", site.port)
        wait_for(lambda: "Access key" in site.log("sandbox"), "the sandbox")
        site.environment["ENV_FILE"] = str(tmp_path / "sandbox.log")

        assert "2 assessments and 2 schedules" in site.manage("sync_catalog")


@pytest.mark.parametrize(
    ("settings", "command", "cause"),
    [
        ({"BASE_URL": "example.org"}, ["serve"], "BASE_URL must be"),
        ({"DATABASE_URL": "postgres://127.0.0.1:9/portal"}, ["doctor"], "The database cannot be used"),
        ({"METTL_PRIVATE_KEY": ""}, ["sync_catalog"], "set METTL_PUBLIC_KEY and METTL_PRIVATE_KEY"),
        ({}, ["import_roster", "absent.csv"], "No such file"),
        ({}, ["run", "worker"], "Set REDIS_URL"),
    ],
)
def test_a_command_fails_with_one_plain_line(site, settings, command, cause):
    site.environment |= settings

    result = site.run(*MANAGE, *command)

    [line] = result.stderr.splitlines()
    assert result.returncode == 1
    assert cause in line


def test_the_deployment_check_is_clean_for_an_https_address(site):
    site.environment["BASE_URL"] = "https://tests.example.org"

    assert "no issues (0 silenced)" in site.manage("check", "--deploy", "--fail-level", "WARNING")

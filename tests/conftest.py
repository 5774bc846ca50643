import gc
import os
from datetime import UTC, datetime

import pytest
import time_machine
from django.db import connection
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from benchmarks.servers import NotInstalled, Postgres, Redis
from integrations.sandbox import Sandbox
from tests.world import World

#: Where a world's clock starts, so that no test depends on the day, hour or second at which it is run.
MORNING = datetime(2030, 6, 12, 9, tzinfo=UTC)

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--postgresql", action="store_true", help="Run on a throw-away PostgreSQL, not SQLite.")


def pytest_collection_finish():
    """What is loaded by now lives to the end, so the collector need not walk it again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 10, 10)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("FORBID_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skipping is forbidden here: {report.longrepr}"
    return report


def installed(server, **options):
    try:
        return server(**options)
    except NotInstalled as reason:
        pytest.skip(str(reason))


@pytest.fixture(scope="session")
def postgres():
    with installed(Postgres, durable=False) as server:
        yield server


@pytest.fixture
def redis():
    with installed(Redis) as server:
        yield server


@pytest.fixture(scope="session")
def django_db_modify_db_settings(request):
    """Each of pytest's processes has a database, or a whole server, of its own."""
    if connection.vendor == "postgresql":
        connection.settings_dict.update(HOST="127.0.0.1", PORT=request.getfixturevalue("postgres").port)


@pytest.fixture(scope="session")
def running_sandbox():
    with Sandbox() as sandbox:
        yield sandbox


@pytest.fixture
def vendors(running_sandbox):
    """The simulated vendors, empty. Their events wait until the test delivers them."""
    running_sandbox.reset()
    running_sandbox.courier.paused = True
    return running_sandbox


@pytest.fixture
def connected(vendors, settings, tmp_path):
    for name, value in vendors.environment.items():
        setattr(settings, name, [value] if name == "METTL_REPORT_HOSTS" else value)
    settings.EXAMUNIT_WEBHOOK_SECRETS = [settings.EXAMUNIT_SECRET_KEY]
    settings.MEDIA_ROOT = tmp_path / "files"
    vendors.send_webhooks_to(settings.BASE_URL)
    with time_machine.travel(MORNING) as clock:
        yield World(vendors, clock)


@pytest.fixture
def world(connected, db):
    return connected


@pytest.fixture
def committed_world(connected, transactional_db):
    """For tests in which other connections must see the data."""
    return connected

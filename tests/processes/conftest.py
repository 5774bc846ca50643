import shutil

import pytest

from benchmarks.deployment import Deployment


@pytest.fixture(scope="session")
def migrated(tmp_path_factory):
    """Migrating takes seconds, so most tests begin with a copy of this."""
    site = Deployment(tmp_path_factory.mktemp("migrated"))
    site.manage("migrate")
    return site.folder / "data/portal.sqlite3"


@pytest.fixture
def site(tmp_path, vendors, migrated):
    """A portal with nothing but the keys and its address set, and no process yet."""
    (tmp_path / "data").mkdir()
    shutil.copy(migrated, tmp_path / "data")
    vendors.courier.paused = False
    with Deployment(tmp_path, vendors.environment | {"WEB_WORKERS": "1"}) as site:
        vendors.send_webhooks_to(site.url)
        yield site


@pytest.fixture
def key(vendors):
    return vendors.mettl.add_schedule(vendors.mettl.add_assessment("Valuation"))

import pytest

from benchmarks.deployment import Deployment


@pytest.fixture
def site(tmp_path, vendors):
    """A portal with nothing but the keys and its address set, and no process yet."""
    vendors.courier.paused = False
    with Deployment(tmp_path, vendors.environment | {"WEB_WORKERS": "1"}) as site:
        vendors.examunit.webhook_url = f"{site.url}/webhooks/examunit/"
        yield site


@pytest.fixture
def key(vendors):
    return vendors.mettl.add_schedule(vendors.mettl.add_assessment("Valuation"))

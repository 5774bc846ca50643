import pytest

from assessments.catalog.models import Assessment
from tests.world import command


@pytest.fixture
def admin(world):
    return world.admin()


@pytest.fixture
def assessment(world):
    world.mettl.add_assessment("Valuation", instructions="Be calm.")
    command("sync_catalog")
    return Assessment.objects.get()

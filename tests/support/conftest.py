import pytest


@pytest.fixture
def support(world):
    return world.staff("Support")

import pytest


@pytest.fixture
def support(world):
    return world.staff("Support")


@pytest.fixture
def recovery(world):
    return world.staff("Account recovery")

import pytest

from tests.shop import shop_with, token_of


@pytest.fixture
def reader(world):
    """Another program, with a token that may read results."""
    return shop_with(token_of(world.admin()))


@pytest.fixture
def offering(world):
    return world.offer(paid=True)


@pytest.fixture
def shop(world, offering):
    return shop_with(token_of(world.admin()))

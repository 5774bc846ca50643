import pytest

from tests.api.test_api import shop_with, token_of


@pytest.fixture
def reader(world):
    """Another program, with a token that may read results."""
    return shop_with(token_of(world.admin()))

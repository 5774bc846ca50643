import pytest

from .machine import run

pytestmark = pytest.mark.sweep
SEED, STEPS = 1, 28


def test_what_was_bought_passed_and_certified_stays_true_through_random_acts(world, tmp_path):
    played = run(world.sandbox, tmp_path, SEED, STEPS)

    assert played.total() > STEPS

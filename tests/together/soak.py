"""`make soak`: long plays, each with a seed of its own. Its name keeps it out of the ordinary tests."""

import os
import secrets

import pytest

from .faults import FAULTS
from .machine import run

SEED = int(os.environ.get("SEED") or secrets.randbelow(1_000_000))
SEEDS = range(SEED, SEED + int(os.environ.get("PLAYS") or 10))
STEPS = int(os.environ.get("STEPS") or 200)
PLANTED = os.environ.get("FAULTS", "").split()


@pytest.mark.parametrize("seed", SEEDS)
def test_seed(world, tmp_path, seed):
    run(world.sandbox, tmp_path, seed, STEPS, shrink=bool(os.environ.get("SHRINK")))


@pytest.mark.parametrize("fault", FAULTS if PLANTED == ["all"] else PLANTED)
def test_it_catches(world, tmp_path, capsys, fault):
    """The same seeds have just passed without the fault."""
    for seed in SEEDS:
        try:
            with FAULTS[fault]():
                run(world.sandbox, tmp_path, seed, STEPS)
        except AssertionError as failure:
            with capsys.disabled():
                print(f"\n  Seed {seed}, step {len(failure.story) - 1}: {str(failure)[:160]}")
            return
    pytest.fail(f"No seed from {SEEDS[0]} to {SEEDS[-1]} caught it.")


test_it_catches.__test__ = bool(PLANTED)

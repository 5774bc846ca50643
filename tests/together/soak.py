"""`make soak`: long plays, each with a seed of its own. Its name keeps it out of the ordinary tests."""

import os
import secrets

import pytest

from .machine import run

SEED = int(os.environ.get("SEED") or secrets.randbelow(1_000_000))
PLAYS = int(os.environ.get("PLAYS") or 10)
STEPS = int(os.environ.get("STEPS") or 200)


@pytest.mark.parametrize("seed", range(SEED, SEED + PLAYS))
def test_seed(world, tmp_path, seed):
    run(world.sandbox, tmp_path, seed, STEPS, shrink=bool(os.environ.get("SHRINK")))

"""`make soak`: long plays, each with a seed of its own. Its name keeps it out of the ordinary tests."""

import os
import secrets

import pytest

from .faults import FAULTS
from .machine import run

SEED = int(os.environ.get("SEED") or secrets.randbelow(1_000_000))
SEEDS = range(SEED, SEED + int(os.environ.get("PLAYS") or 10))
STEPS = int(os.environ.get("STEPS") or 200)
FAVOURED = os.environ.get("FAVOUR", "").split()
PLANTED = os.environ.get("FAULTS", "").split()

if not PLANTED:

    @pytest.mark.parametrize("seed", SEEDS)
    def test_seed(world, tmp_path, seed):
        run(world.sandbox, tmp_path, seed, STEPS, FAVOURED)

else:

    @pytest.mark.parametrize("fault", FAULTS if PLANTED == ["all"] else PLANTED)
    def test_it_catches(world, tmp_path, capsys, fault):
        plant, favoured = FAULTS[fault]
        for seed in SEEDS:
            try:
                with plant():
                    run(world.sandbox, tmp_path, seed, STEPS, favoured)
            except AssertionError as failure:
                steps = min(len(failure.story) - 1, STEPS)
                with capsys.disabled():
                    print(f"\n  {fault}: seed {seed}, step {steps}: {str(failure)[:200]}")
                break
        else:
            pytest.fail(f"No seed from {SEEDS[0]} to {SEEDS[-1]} caught it.")
        run(world.sandbox, tmp_path, seed, steps, favoured)  # Without the fault, the same acts pass.

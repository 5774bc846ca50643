"""Hypothesis draws a roll for each step, and the roll chooses the act and all its details."""

from collections import Counter
from contextlib import ExitStack, contextmanager
from datetime import timedelta

import pytest
import time_machine
from django.conf import settings as site
from django.core import mail
from django.db import connection, transaction
from hypothesis import Phase, Verbosity, settings
from hypothesis import seed as seeded
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from tests.conftest import MORNING
from tests.world import World

from .acts.time import everyone_stops
from .play import Play, load

ROLLS = st.binary(min_size=6, max_size=6)
FAILURES = (Exception, pytest.fail.Exception)


@contextmanager
def empty_world(sandbox):
    """Its clock moves by a hair at each query, and not by itself, so the machine's speed plays no part."""

    def tick(execute, *query):
        clock.shift(timedelta(microseconds=10))
        return execute(*query)

    sandbox.reset()
    sandbox.courier.paused = True
    sandbox.send_webhooks_to(site.BASE_URL)
    mail.outbox.clear()
    savepoint = transaction.savepoint()
    try:
        with time_machine.travel(MORNING, tick=False) as clock, connection.execute_wrapper(tick):
            yield World(sandbox, clock)
    finally:
        transaction.savepoint_rollback(savepoint)


def run(sandbox, folder, seed, steps, favoured=()):
    """Play one seed, and return how often each act was played. A failure carries its story as a note."""
    load()
    plays, failures = [], {}

    class Together(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.steps, self.exits = 0, ExitStack()
            # Hypothesis runs a failure once more. That takes minutes, so it is told the outcome instead.
            self.is_rerun = bool(failures)

        @initialize(roll=ROLLS.filter(any))  # Or the one example would be Hypothesis's simplest, all zeros.
        def open(self, roll):
            if not self.is_rerun:
                plays.append(Play(self.exits.enter_context(empty_world(sandbox)), folder, favoured))

        @rule(roll=ROLLS)
        def step(self, roll):
            self.steps += 1
            if self.is_rerun:
                if self.steps in failures:
                    raise failures[self.steps]
                return
            try:
                plays[-1].step(roll.hex())
                if self.steps == steps:
                    plays[-1].perform(everyone_stops)
            except FAILURES as failure:
                failures[self.steps] = failure
                raise

        def teardown(self):
            self.exits.close()

    limits = settings(
        derandomize=False,
        max_examples=1,
        stateful_step_count=steps + 1,
        phases=[Phase.generate],  # Shrinking would play it hundreds of times.
        report_multiple_bugs=False,
        verbosity=Verbosity.quiet,
    )
    try:
        run_state_machine_as_test(seeded(seed)(Together), settings=limits)
    except FAILURES as failure:
        failure.story = story = plays[-1].story if plays else []
        failure.add_note("\n".join(f"{number:4} {line}" for number, line in enumerate(story, 1)))
        favour = f" FAVOUR='{' '.join(favoured)}'" if favoured else ""
        failure.add_note(f"Replay it with: make soak SEED={seed} STEPS={steps} PLAYS=1{favour}")
        raise
    return sum((play.played for play in plays), Counter())

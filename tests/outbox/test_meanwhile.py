import subprocess
import sys
import threading
from contextlib import suppress

from integrations.outbox import meanwhile as watching
from integrations.outbox.meanwhile import meanwhile

PATIENCE = 20
FORK = """
import os, threading
from integrations.outbox.meanwhile import meanwhile

parents, own = threading.Event(), threading.Event()
with meanwhile(parents.set, every=0.01):
    if not os.fork():
        parents.clear()
        with meanwhile(own.set, every=0.2):
            print(own.wait(20), parents.is_set(), flush=True)
        os._exit(0)
os.wait()
"""


def test_a_call_that_waits_holds_up_no_other_blocks():
    stuck, let_go, called = threading.Event(), threading.Event(), threading.Event()

    with meanwhile(lambda: (stuck.set(), let_go.wait()), every=0.01):
        try:
            assert stuck.wait(PATIENCE)
            with meanwhile(called.set, every=0.01):
                assert called.wait(PATIENCE)
        finally:
            let_go.set()


def test_the_calls_end_with_the_block_even_if_it_fails():
    callers, called = [], threading.Event()

    def call():
        callers.append(threading.current_thread())
        called.set()

    with suppress(KeyError), meanwhile(call, every=0.01):
        assert called.wait(PATIENCE)
        raise KeyError

    callers[0].join(PATIENCE)
    assert not callers[0].is_alive()


def test_a_thread_that_cannot_be_started_is_tried_again(monkeypatch):
    start, called, failures = watching._start, threading.Event(), [RuntimeError("can't start new thread")]

    def fail_once(target):
        if failures and threading.current_thread().name == "meanwhile":
            raise failures.pop()
        start(target)

    monkeypatch.setattr(watching, "_start", fail_once)

    with meanwhile(called.set, every=0.01):
        assert called.wait(PATIENCE)
    assert not failures


def test_a_forked_process_makes_its_own_calls_and_not_its_parents(pytestconfig):
    done = subprocess.run(
        [sys.executable, "-c", FORK], cwd=pytestconfig.rootpath, capture_output=True, text=True, check=True
    )

    assert done.stdout == "True False\n"

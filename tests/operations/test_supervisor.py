import socket

import pytest
from django.core.management import CommandError

from portal.operations import processes


def test_a_port_that_was_taken_while_migrating_is_not_shared(monkeypatch):
    monkeypatch.setattr(processes, "within", lambda seconds, condition: condition())
    monkeypatch.setattr(processes.subprocess, "Popen", lambda *_, **__: pytest.fail("A process was started."))

    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as other_portal:
        supervisor = processes.Supervisor(*other_portal.getsockname())

        with pytest.raises(CommandError, match=f"Port {supervisor.port} is already in use"):
            supervisor.run(when_up=pytest.fail)

"""The installed nginx on loopback, with the example from the docs."""

import os
import re
import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest

from benchmarks.deployment import ROOT, wait_for
from tests.tls import certificate_in


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(command, port, folder):
    """A server, from when it listens."""
    if not (program := shutil.which(command[0], path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip(f"{command[0]} was not found: install it.")
    with (folder / "server.log").open("w") as log:
        process = subprocess.Popen([program, *map(str, command[1:])], cwd=folder, stdout=log, stderr=log)
    try:
        wait_for(lambda: is_listening(port) or process.poll() is not None, command[0])
        assert process.poll() is None, (folder / "server.log").read_text()
        yield
    finally:
        process.terminate()
        process.wait()


def nginx(folder, port, upstream_port, *, without=""):
    """Only addresses and paths are changed, and the line that sets the header `without` is left out."""
    [example] = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.DOTALL)
    certificate, key = certificate_in(folder)
    changes = {
        r"listen 443": f"listen 127.0.0.1:{port}",
        r"127\.0\.0\.1:8000": f"127.0.0.1:{upstream_port}",
        r"/\S+/fullchain\.pem": str(certificate),
        r"/\S+/privkey\.pem": str(key),
        **({rf"proxy_set_header {without} .*": ""} if without else {}),
    }
    for pattern, replacement in changes.items():
        example, found = re.subn(pattern, replacement, example)
        assert found, pattern
    scratch = "".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
        f"http {{ access_log access.log; {scratch}\n{example} }}"
    )
    return running(["nginx", "-p", f"{folder}/", "-c", "nginx.conf", "-e", "stderr"], port, folder)

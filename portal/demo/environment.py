"""The demo's settings. They are put in place before Django reads any, and never come from `.env`."""

import argparse
import os
import random
import secrets
import socket
from contextlib import suppress

from portal import environment

KEYS = ["METTL_PUBLIC_KEY", "METTL_PRIVATE_KEY", "EXAMUNIT_ACCESS_KEY", "EXAMUNIT_SECRET_KEY"]
#: A demo must not touch a real installation's things, whatever the shell has set.
REAL_THINGS = [
    "DATABASE_URL",
    "REDIS_URL",
    "EMAIL_URL",
    "S3_BUCKET",
    "SECRET_KEY",
    "OIDC_ISSUER",
    "STAFF_TWO_FACTOR",
]


def enter_demo(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="demo", add_help=False)
    parser.add_argument("--port", type=int, default=environment.text("PORT", "8000"))
    port = parser.parse_known_args(arguments)[0].port
    folder = environment.private_folder(environment.data_dir() / "demo")
    file = folder / "demo.env"
    values = environment.read_env_file(file) if file.exists() else _first_values()
    values |= {"DATA_DIR": str(folder), "BASE_URL": f"http://127.0.0.1:{port}"}
    for name in REAL_THINGS:
        os.environ.pop(name, None)
    os.environ.update(values, ENV_FILE=os.devnull)
    os.environ.setdefault("METTL_POLL_SECONDS", "10")


def save_demo_environment() -> None:
    """Keeps the sandbox's address, which stored links hold, and lets commands be run against the demo."""
    names = [*_first_values(), "DATA_DIR", "BASE_URL"]
    (environment.data_dir() / "demo.env").write_text(
        "".join(f"{name}='{os.environ[name]}'\n" for name in names)
    )


def _first_values() -> dict[str, str]:
    sandbox = f"http://127.0.0.1:{_free_port()}"
    return {
        **{name: secrets.token_hex(16) for name in KEYS},
        "METTL_API_URL": f"{sandbox}/mettl/v2",
        "EXAMUNIT_API_URL": f"{sandbox}/examunit/openapi",
        "METTL_REPORT_HOSTS": "127.0.0.1",
    }


def _free_port() -> int:
    """Below the range that systems hand to outgoing connections, so that it is still free next time."""
    while True:
        with suppress(OSError), socket.create_server(("127.0.0.1", random.randrange(20000, 30000))) as probe:
            return probe.getsockname()[1]

"""The demo's settings. They are put in place before Django reads any, and never come from `.env`."""

import argparse
import os
import random
import socket
from contextlib import suppress

from integrations.sandbox.keys import NAMES, choose_keys
from portal import environment

KEYS = list(NAMES)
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
    values = _completed(environment.read_env_file(file) if file.exists() else {})
    values |= {"DATA_DIR": str(folder), "BASE_URL": f"http://127.0.0.1:{port}"}
    for name in REAL_THINGS:
        os.environ.pop(name, None)
    os.environ.update(values, ENV_FILE=os.devnull)
    os.environ.setdefault("METTL_POLL_SECONDS", "10")


def save_demo_environment() -> None:
    """Keeps the sandbox's address, which stored links hold, and lets commands be run against the demo."""
    names = [*_completed({}), "DATA_DIR", "BASE_URL"]
    (environment.data_dir() / "demo.env").write_text(
        "".join(f"{name}='{os.environ[name]}'\n" for name in names)
    )


def _completed(saved: dict[str, str]) -> dict[str, str]:
    """A demo that an earlier release made lacks the settings of newer vendors."""
    sandbox = saved.get("METTL_API_URL", "").removesuffix("/mettl/v2") or f"http://127.0.0.1:{_free_port()}"
    return {
        **choose_keys({}),
        "METTL_API_URL": f"{sandbox}/mettl/v2",
        "EXAMUNIT_API_URL": f"{sandbox}/examunit/openapi",
        "METTL_REPORT_HOSTS": "127.0.0.1",
        "STRIPE_API_URL": sandbox,
        "RAZORPAY_API_URL": f"{sandbox}/razorpay/v1",
        **saved,
    }


def _free_port() -> int:
    """Below the range that systems hand to outgoing connections, so that it is still free next time."""
    while True:
        with suppress(OSError), socket.create_server(("127.0.0.1", random.randrange(20000, 30000))) as probe:
            return probe.getsockname()[1]

import secrets
from collections.abc import Mapping

NAMES = ("METTL_PUBLIC_KEY", "METTL_PRIVATE_KEY", "EXAMUNIT_ACCESS_KEY", "EXAMUNIT_SECRET_KEY")


def choose_keys(given: Mapping[str, str]) -> dict[str, str]:
    return {name: given.get(name) or new_token() for name in NAMES}


def new_token() -> str:
    return secrets.token_hex(16)


def same_secret(sent: object, expected: str) -> bool:
    return isinstance(sent, str) and secrets.compare_digest(sent.encode(), expected.encode())

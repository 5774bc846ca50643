import secrets
from collections.abc import Mapping

NAMES = (
    *("METTL_PUBLIC_KEY", "METTL_PRIVATE_KEY", "EXAMUNIT_ACCESS_KEY", "EXAMUNIT_SECRET_KEY"),
    *("STRIPE_SECRET_KEY", "STRIPE_WEBHOOK_SECRET"),
    *("RAZORPAY_KEY_ID", "RAZORPAY_KEY_SECRET", "RAZORPAY_WEBHOOK_SECRET"),
)
PREFIXES = {
    "STRIPE_SECRET_KEY": "sk_test_",
    "STRIPE_WEBHOOK_SECRET": "whsec_",
    "RAZORPAY_KEY_ID": "rzp_test_",
}


def choose_keys(given: Mapping[str, str]) -> dict[str, str]:
    return {name: given.get(name) or PREFIXES.get(name, "") + new_token() for name in NAMES}


def new_token() -> str:
    return secrets.token_hex(16)


def same_secret(sent: object, expected: str) -> bool:
    return isinstance(sent, str) and secrets.compare_digest(sent.encode(), expected.encode())

"""A call to Mettl for each student. Only their number counts, so they are not held to the rate."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from django.conf import settings

from integrations.mettl import Client, Registrant

THREADS = 50


def register(access_key: str, emails: list[str]) -> None:
    _each(emails, lambda client, email: client.register(access_key, [Registrant(email, {"First Name": "A"})]))


def ask_status(access_key: str, emails: list[str]) -> None:
    _each(emails, lambda client, email: client.candidate(access_key, email))


def _each(emails: list[str], call: Callable[[Client, str], object]) -> None:
    def share(first: int) -> None:
        client = Client(settings.METTL_API_URL, settings.METTL_PUBLIC_KEY, settings.METTL_PRIVATE_KEY)
        with client.session:
            for email in emails[first::THREADS]:
                call(client, email)

    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(share, range(THREADS)))

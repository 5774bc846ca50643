"""Reading the environment and `.env`, with errors that name the setting."""

import codecs
import io
import logging
import os
import re
import secrets
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import parse_qs, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured
from dotenv.parser import parse_stream

from .passwords import ADVICE, encode_password

T = TypeVar("T")
UNREADABLE = (ValueError, LookupError, OSError, ImproperlyConfigured)

PACKAGE = Path(__file__).resolve().parent
IS_CHECKOUT = (PACKAGE.parent / "manage.py").exists()
#: Where `.env` and `data/` are looked for: the checkout, or the current folder once installed.
HOME = PACKAGE.parent if IS_CHECKOUT else Path.cwd()
CERTIFICATE_RULES = {"required", "optional", "none", "CERT_REQUIRED", "CERT_OPTIONAL", "CERT_NONE"}
#: What a word processor or a web page leaves in copied text: curly quotes round a value, or unseen marks.
PASTED = re.compile(r"=\s*[\u2018\u201c\u201e]|[\u200b\u200e\u200f\u2060\ufeff]")

env = environ.Env()


def read_env_file(path: Path) -> dict[str, str]:
    raw = path.read_bytes()
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        content = raw.decode(encoding)
    except UnicodeDecodeError:
        content = "\x00"
    if "\x00" in content:
        raise ImproperlyConfigured(f"{path} cannot be read. Save it as UTF-8.")
    values = {}
    for line in parse_stream(io.StringIO(content.replace("\xa0", " "), newline=None)):
        if line.error or (line.key and line.value is None):
            raise ImproperlyConfigured(f"Line {line.original.line} of {path} is not of the form NAME=value.")
        if line.key and PASTED.search(f"{line.key}={line.value}"):
            logging.getLogger(__name__).warning(
                "%s in %s has curly quotes or an invisible character, taken as part of it. Retype it.",
                line.key,
                path,
            )
        if line.key and line.value:
            values[line.key.upper()] = line.value
    return values


def load() -> None:
    """Add `.env`, or the file that `ENV_FILE` names, to the environment. What is set already wins."""
    path = Path(os.environ.get("ENV_FILE") or HOME / ".env")
    if path.exists():
        for name, value in read_env_file(path).items():
            try:
                os.environ.setdefault(name, value)
            except UnicodeEncodeError:
                raise ImproperlyConfigured(f"{name} needs a UTF-8 locale. Set PYTHONUTF8=1.") from None
    elif os.environ.get("ENV_FILE"):
        raise ImproperlyConfigured(f"ENV_FILE names {path}, which does not exist.")


def text(name: str, default: str = "") -> str:
    """An empty value counts as unset, as Compose passes one for each variable that it lacks."""
    return os.environ.get(name, "").strip() or default


def parsed(name: str, default: str, parse: Callable[[str], T], expected: str) -> T:
    return _checked(name, text(name, default), parse, expected)


def _checked(name: str, value: str, parse: Callable[[str], T], expected: str) -> T:
    if (encoded := encode_password(value)) != value:
        advice = f"The password in {name} has a character that means something in a URL. {ADVICE}"
        if not _read_alike(parse, value, encoded):
            raise ImproperlyConfigured(advice)
        logging.getLogger(__name__).warning(advice)  # It works, so an upgrade must not stop at it.
    try:
        return parse(encoded)
    except UNREADABLE:
        raise ImproperlyConfigured(f"{name} must be {expected}.") from None


def _read_alike(parse: Callable[[str], object], value: str, encoded: str) -> bool:
    """Every reader takes the last @ as the password's end. Only some cope with other characters."""
    with suppress(*UNREADABLE):
        return value.replace("@", "%40") == encoded.replace("@", "%40") or parse(value) == parse(encoded)
    return False


def number(name: str, default: float, *, least: float = 0.01) -> float:
    def parse(value: str) -> float:
        if not least <= float(value) < 10**9:
            raise ValueError
        return float(value)

    return parsed(name, str(default), parse, f"a number of at least {least:g}")


def flag(name: str) -> bool:
    words = dict.fromkeys(["1", "true", "yes", "on"], True) | dict.fromkeys(
        ["0", "false", "no", "off"], False
    )
    return parsed(name, "false", lambda value: words[value.lower()], "true or false")


def items(name: str, default: str = "") -> list[str]:
    return [item.strip() for item in text(name, default).split(",") if item.strip()]


def url(name: str, default: str, *, paths: tuple[str, ...] | None = None, expected: str = "") -> str:
    """An http(s) address without its last slash. `paths` lists the endings that it may have."""

    def parse(value: str) -> str:
        parts = urlsplit(value.rstrip("/"))
        ending = "/" + parts.path.rpartition("/")[2] if parts.path else ""
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or parts.query:
            raise ValueError
        if paths is not None and ending not in paths:
            raise ValueError
        user, at, host = parts.netloc.rpartition("@")
        return parts._replace(netloc=user + at + host.lower()).geturl()

    return parsed(name, default, parse, expected or "an address that begins with https:// or http://")


def page_url(name: str) -> str:
    """An optional link to a page, kept as it was written."""
    value = text(name)
    if value and not re.fullmatch(r"https?://[^\s/?#]+\S*", value):
        raise ImproperlyConfigured(f"{name} must be an address that begins with https:// or http://.")
    return value


def database(default: Path) -> dict[str, Any]:
    if address := text("DATABASE_URL"):
        return database_at(address, "DATABASE_URL")
    return {"ENGINE": "django.db.backends.sqlite3", "NAME": str(default)}


def database_at(address: str, name: str) -> dict[str, Any]:
    def parse(value: str) -> dict[str, Any]:
        if urlsplit(value).scheme not in ("sqlite", "postgres", "postgresql", "psql", "pgsql"):
            raise ValueError
        return env.db_url_config(value, None if value.startswith("sqlite") else "integrations.database")

    return _checked(name, address, parse, "a postgres:// or sqlite:// URL")


def redis_url() -> str:
    def parse(value: str) -> str:
        parts = urlsplit(value)
        if value and (parts.scheme not in ("redis", "rediss", "redis+socket", "unix") or parts.port == 0):
            raise ValueError
        if not set(parse_qs(parts.query).get("ssl_cert_reqs", [])) <= CERTIFICATE_RULES:
            raise ValueError
        # To Celery a semicolon begins another server's address, even in a password.
        return re.sub(r";(?!\w+://)(?=.*@)", "%3B", value)

    expected = "a redis://, rediss:// or unix:// URL, with any ssl_cert_reqs as required or none"
    return parsed("REDIS_URL", "", parse, expected)


def data_dir() -> Path:
    return (HOME / Path(text("DATA_DIR", "data")).expanduser()).resolve()


def private_folder(path: Path) -> Path:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"The folder {path} cannot be made: {error.strerror}. Set DATA_DIR."
        ) from None
    return path


def generated_secret(path: Path) -> str:
    """Made on first use. A hard link settles which of several starting processes wins."""
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.link(draft.name, path)
    return path.read_text().strip()

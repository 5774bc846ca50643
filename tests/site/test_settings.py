import re

import pytest
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from benchmarks.deployment import ROOT
from tests.world import settings_with


@pytest.fixture
def from_file(tmp_path):
    def from_file(content, **variables):
        (tmp_path / ".env").write_bytes(content)
        return settings_with(ENV_FILE=str(tmp_path / ".env"), **variables)

    return from_file


def test_debug_is_off_and_the_generated_secret_is_private_and_kept(tmp_path):
    first, again = (settings_with(DATA_DIR=str(tmp_path)) for _ in range(2))

    assert (first["DEBUG"], first["EMAIL_BACKEND"].split(".")[-2]) == (False, "console")
    assert first["SECRET_KEY"] == again["SECRET_KEY"] != settings.SECRET_KEY
    assert (tmp_path / "secret_key").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    "content",
    [
        "SITE_NAME=Académie $1\n".encode("utf-8-sig"),
        'SITE_NAME = "Académie $1"  # Ours\r\n'.encode("utf-16"),
        "# A note\n\nexport SITE_NAME='Académie $1'".encode(),
    ],
)
def test_an_env_file_is_read_however_it_was_saved(from_file, content):
    assert from_file(content)["SITE_NAME"] == "Académie $1"


@pytest.mark.parametrize("line", ["SITE_NAME=“Ours”", "SITE_NAME=Ours\u200b", "\ufeffSITE_NAME=Ours"])
def test_what_pasting_left_in_a_line_is_named_without_the_value(from_file, caplog, line):
    from_file("# “Ours”\nOIDC_NAME=The “Best” School\n".encode())
    assert not caplog.text

    from_file(f"# Pasted\n{line}".encode())

    assert "SITE_NAME in" in caplog.text
    assert "Ours" not in caplog.text


def test_the_environment_wins_over_the_file(from_file):
    assert from_file(b"SITE_NAME=File", SITE_NAME="Shell")["SITE_NAME"] == "Shell"


def test_the_example_file_works_as_it_is(from_file):
    assert from_file((ROOT / ".env.example").read_bytes())["BASE_URL"] == "http://127.0.0.1:8000"


def test_a_line_that_is_no_setting_is_named(from_file):
    with pytest.raises(ImproperlyConfigured, match="Line 2 of"):
        from_file(b"SITE_NAME=Ours\nMETTL_PUBLIC_KEY: abc\n")


@pytest.mark.parametrize(
    "line",
    [
        "BASE_URL=tests.example.org",
        "BASE_URL=https://example.org/portal",
        "METTL_API_URL=https://api.mettl.com",
        "METTL_POLL_SECONDS=0",
        "METTL_CALLS_PER_SECOND=nan",
        "DATABASE_URL=mysql://db/portal",
        "REDIS_URL=localhost:6379",
        "EMAIL_URL=mail.example.org",
        "TIME_ZONE=Mars/Olympus",
        "SITE_COLOUR=teal",
        "DEBUG=perhaps",
    ],
)
def test_a_bad_value_names_its_setting(line):
    name, _, value = line.partition("=")

    with pytest.raises(ImproperlyConfigured, match=f"^{name} must be"):
        settings_with(**{name: value})


def test_the_docs_list_exactly_the_settings_that_are_read():
    source = "".join(path.read_text() for path in (ROOT / "portal").rglob("*.py"))
    read = set(re.findall(r'(?:text|flag|items|number|parsed|url|environ\.get)\(\s*"([A-Z0-9_]+)"', source))
    rows = [
        line.split("|")[1] for line in (ROOT / "docs/settings.md").read_text().splitlines() if "|" in line
    ]

    assert set(re.findall(r"`([A-Z0-9_]+)`", " ".join(rows))) == read - {"PYTHONPATH"}

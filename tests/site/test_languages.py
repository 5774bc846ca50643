import ast
import re

import polib
import pytest
from django.test import Client
from django.utils.translation import template

from benchmarks.deployment import ROOT
from tests.world import PASSWORD, mails, text_of


def marked_strings():
    """Read from the syntax tree, which also finds what xgettext overlooks inside an f-string."""
    for path in [*ROOT.glob("assessments/**/*.py"), *ROOT.glob("portal/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in (
                "_",
                "ngettext",
                "ngettext_lazy",
            ):
                yield node.args[0].value
    for path in ROOT.glob("templates/**/*.*"):
        calls = re.findall(
            r"""(?:gettext|_)\(u?('(?:[^'\\]|\\.)*'|"[^"]*")[,)]""", template.templatize(path.read_text())
        )
        yield from map(ast.literal_eval, calls)


@pytest.mark.parametrize("language", ["es", "ar"])
def test_every_marked_string_is_translated_and_compiled(language):
    folder = ROOT / "portal/locale" / language / "LC_MESSAGES"
    written = {entry.msgid: entry.msgstr for entry in polib.pofile(folder / "django.po").translated_entries()}
    compiled = {entry.msgid: entry.msgstr for entry in polib.mofile(str(folder / "django.mo"))}

    assert set(written) == set(marked_strings()), "Run `make translations`, and translate what is new."
    assert compiled == written, "Run `make translations`."


@pytest.mark.parametrize(
    ("language", "tag", "words"),
    [
        ("es-MX,en;q=0.5", 'lang="es" dir="ltr"', "Tus pruebas"),
        ("ar-EG", 'lang="ar" dir="rtl"', "اختباراتك"),
        ("fr", 'lang="en" dir="ltr"', "Your tests"),
    ],
)
def test_the_browsers_language_is_the_default(world, language, tag, words):
    page = world.student().get("/", headers={"Accept-Language": language})

    assert tag in page.content.decode()
    assert words in text_of(page)


def test_the_profile_overrides_it_in_pages_and_mail(world):
    asha, offering = world.student(), world.offer()
    asha.post("/accounts/profile/", {"first_name": "Asha", "language": "es"})
    world.sit(asha, offering)

    assert "7,50 / 10" in text_of(asha.get("/", headers={"Accept-Language": "ar"}))
    assert [mail.subject for mail in mails()] == ["Tu resultado está listo: Valuation"]


def test_the_workers_mail_is_in_the_language_that_the_browser_last_asked_for(world):
    asha = world.student()
    asha.get("/", headers={"Accept-Language": "ar"})

    world.sit(asha, world.offer())

    assert mails()[0].body.startswith("مرحبًا Asha،")


def test_the_first_mail_is_translated_too(world):
    form = {"first_name": "Nur", "email": "nur@example.org", "password1": PASSWORD}
    Client().post("/accounts/signup/", form, headers={"Accept-Language": "ar"})
    world.work()

    assert not re.search("[A-Za-z]", mails()[0].subject)


def test_the_admin_stays_in_english(world):
    assert "Needs a person" in text_of(world.admin().get("/admin/", headers={"Accept-Language": "ar"}))

import html
import re

import pytest

from integrations.outbox import mail
from tests.world import mails


def twin_of(message):
    [(content, kind)] = message.alternatives
    assert kind == "text/html"
    return content


def links_in(content):
    return [(html.unescape(to), label) for to, label in re.findall(r'<a href="(.*?)".*?>(.*?)</a>', content)]


def test_a_text_template_gets_a_branded_twin_with_a_button(world, settings):
    settings.SITE_NAME, settings.SITE_COLOUR = "Acme & Co", "#5b21b6"
    settings.PRIVACY_URL, settings.SUPPORT_EMAIL = "https://acme.example/privacy", "help@acme.example"
    attempt = world.sit(world.student(), world.offer())

    [message] = mails()
    address, twin = settings.BASE_URL + attempt.get_absolute_url(), twin_of(message)
    assert f"\n{address}\n" in message.body
    assert "<" not in message.body
    assert links_in(twin) == [
        (address, "Sign in to see your marks and your report"),
        ("mailto:help@acme.example", "help@acme.example"),
        ("https://acme.example/privacy", "Privacy notice"),
    ]
    assert "background:#5b21b6" in twin
    assert twin.count("Acme &amp; Co") == twin.count("Need help?") == 1


@pytest.mark.parametrize(
    "name",
    [
        '<a href="https://other.example/">Asha</a>',
        "Asha\n\nPay here:\nhttps://other.example/\n",
        "Asha\nhttp://127.0.0.1:8000.other.example/\nhttp://127.0.0.1:8000@other.example/\n",
        "Asha\n-- \n{{ base_url }}",
    ],
)
def test_a_users_text_stays_text(world, settings, name):
    settings.BASE_URL = "http://127.0.0.1:8000"
    attempt = world.sit(world.student(first_name=name), world.offer(title="<b>R&D</b>"))

    [message] = mails()
    assert name in message.body
    assert [to for to, _ in links_in(twin_of(message))] == [settings.BASE_URL + attempt.get_absolute_url()]
    assert "&lt;b&gt;R&amp;D&lt;/b&gt;" in twin_of(message)
    assert all(html.escape(line) in twin_of(message) for line in name.splitlines())


def test_arabic_mail_runs_from_right_to_left(world):
    world.sit(world.student(language="ar"), world.offer())

    assert '<html lang="ar" dir="rtl">' in twin_of(mails()[0])


def test_a_mail_that_was_owed_with_no_language_is_sent_with_a_twin(world):
    mail.MAIL.owe("old", to="asha@example.org", subject="Subject", body="Hello,\n\nSome news.\n")
    world.work()

    assert mails()[0].body == "Hello,\n\nSome news.\n"
    assert ">Some news.</p>" in twin_of(mails()[0])


def test_the_console_gets_the_text_alone(world, settings, capsys):
    settings.EMAIL_BACKEND = mail.CONSOLE
    mail.queue("asha@example.org", "Subject", "Some news.")
    world.work()

    assert capsys.readouterr().out.count("Some news.") == 1

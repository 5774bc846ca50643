import re
from pathlib import Path

import allauth
import pytest
from django import forms
from django.core.exceptions import ImproperlyConfigured
from django.template import TemplateDoesNotExist
from django.template.loader import get_template
from django.utils import translation

from portal.accounts import wording
from tests.accounts.test_sign_in import sign_in, turn_on_codes
from tests.browser.states import account_states
from tests.world import PASSWORD, link_in, mails, settings_with

THEIRS = Path(allauth.__file__).parent / "templates"
#: What our settings leave off, and the parts that only allauth's own pages use.
UNREACHABLE = re.compile(
    r"base|snippets|webauthn|passkey|phone|trust|closed|verified_email_required|login_redirect|/email\.html"
    r"|(verification|reset)_code\.html|reset_code_message|email_confirm_message|socialaccount/login\.html"
)
USTED = re.compile(
    r"\b(usted|por favor|introduzca|ingrese|seleccione|escoja|elija|asegúrese|escriba|inténtelo|olvidó"
    r"|su (contraseña|cuenta|correo|dirección))\b",
    re.IGNORECASE,
)


def theirs(pattern):
    found = [path for app in ("account", "mfa", "socialaccount") for path in (THEIRS / app).rglob(pattern)]
    names = [str(path.relative_to(THEIRS)) for path in found]
    return [name for name in names if not UNREACHABLE.search(name)]


def is_ours(name):
    try:
        return not get_template(name).origin.name.startswith(str(THEIRS))
    except TemplateDoesNotExist:
        return False


def test_each_page_mail_and_message_of_allauths_has_one_of_ours():
    letters = [f"mail/account/{Path(name).name.replace('_message', '')}" for name in theirs("*_message.txt")]
    messages = {Path(name).stem for name in theirs("messages/*.txt")}

    assert [name for name in theirs("*.html") + letters if not is_ours(name)] == []
    assert messages == set(wording.MESSAGES)


def test_each_change_to_an_account_is_mailed_with_a_next_step(committed_world):
    world = committed_world  # allauth sends some of these on commit.
    asha = sign_in(world.student().email)
    asha.post("/accounts/email/", {"email": "b@example.org", "action_add": ""})
    asha.post("/accounts/email/", {"email": "b@example.org", "action_remove": ""})
    asha.post("/accounts/reauthenticate/code/", {"recipient": "asha@example.org"})
    turn_on_codes(asha)
    asha.post("/accounts/2fa/recovery-codes/generate/")
    asha.post("/accounts/2fa/totp/deactivate/")
    new = {"password1": "another long one", "password2": "another long one"}
    asha.post("/accounts/password/change/", {"oldpassword": PASSWORD, **new})
    asha.post("/accounts/email/", {"email": "c@example.org", "action_add": ""})
    world.work()
    asha.post(link_in(next(message for message in mails() if message.to == ["c@example.org"])))
    world.work()

    assert {message.subject for message in mails() if message.to == ["asha@example.org"]} == {
        "The change of address was cancelled",
        "Your code",
        "Two-factor codes were turned on",
        "You have new recovery codes",
        "Two-factor codes were turned off",
        "Your password was changed",
        "Your address was changed",
    }
    for message in mails():
        assert re.search(r"http\S+/accounts/|contact us", message.body), message.subject
        assert message.alternatives


@pytest.mark.slow
def test_spanish_pages_and_mail_say_tu(world):
    spanish = {"Accept-Language": "es"}
    texts = [fetch(spanish).decode() for _, fetch in account_states(world)]

    assert [found for text in texts if (found := USTED.findall(text))] == []
    assert "¿Has olvidado tu contraseña?" in "".join(texts)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        (forms.CharField(max_length=2), "long"),
        (forms.CharField(), ""),
        (forms.CharField(), "\0"),
        (forms.EmailField(), "x"),
        (forms.IntegerField(), "x"),
        (forms.IntegerField(max_value=1), "2"),
        (forms.DateField(), "x"),
        (forms.ChoiceField(), "x"),
    ],
)
def test_djangos_own_errors_say_tu(field, value):
    with translation.override("es"), pytest.raises(forms.ValidationError) as error:
        field.clean(value)

    with translation.override("es"):
        assert not USTED.search(" ".join(error.value.messages))


def test_the_privacy_notice_and_the_terms_are_linked_once_they_are_set(world, client, settings):
    assert "privacy" not in client.get("/accounts/signup/").content.decode().lower()
    links = {
        "PRIVACY_URL": "https://acme.example/legal/?page=1#privacy",
        "TERMS_URL": "https://acme.example/terms/",
    }
    made = settings_with(**links)
    settings.PRIVACY_URL, settings.TERMS_URL = made["PRIVACY_URL"], made["TERMS_URL"]

    for link in links.values():
        assert client.get("/accounts/signup/").content.decode().count(f'href="{link}"') == 2
        assert f'href="{link}"' in client.get("/accounts/login/").content.decode()
    with pytest.raises(ImproperlyConfigured, match="TERMS_URL must be an address"):
        settings_with(TERMS_URL="javascript:alert(1)")

import html
import re
from urllib.parse import parse_qs, urlencode, urljoin, urlsplit

import pytest
from django.test import Client

from assessments.entitlements.models import Entitlement
from portal.accounts.models import User
from tests.accounts.test_sign_in import code_for, sign_in, turn_on_codes
from tests.world import PASSWORD, command, mails, text_of

GOAL = "/tests/valuation/?from=a%26b"
NEW_PASSWORD = {"password1": "another long one", "password2": "another long one"}


def where(page):
    return page.wsgi_request.get_full_path()


def click(page, words):
    link = re.search(rf'<a [^>]*?href="([^"]*)"[^>]*>{re.escape(words)}</a>', page.content.decode())
    return page.client.get(urljoin(where(page), html.unescape(link[1])), follow=True)


def submit(page, **form):
    return page.client.post(where(page), form, follow=True)


def mailed_link(world):
    world.work()
    return re.search(r"https?://[^/]+(/\S+)", mails()[-1].body)[1]


def sign_up(email="asha@example.org", to=GOAL):
    return submit(
        Client().get("/accounts/signup/", {"next": to}), first_name="Asha", email=email, password1=PASSWORD
    )


def filled_in(page):
    return dict(re.findall(r'name="(email|\w+_name|login)" value="([^"]*)"', page.content.decode()))


@pytest.fixture
def door(world):
    """The sign-in page, as someone on their way to a test meets it."""
    world.offer()
    return Client().get(f"/accounts/login/?{urlencode({'next': GOAL})}")


@pytest.mark.parametrize("link", ["Sign up", "Create an account"])
def test_signing_up_returns_to_where_they_were_going(world, door, link):
    page = submit(click(door, link), first_name="Asha", email="asha@example.org", password1=PASSWORD)
    assert "asha@example.org" in text_of(page)

    page = submit(page.client.get(mailed_link(world)))

    assert where(page) == GOAL
    assert "You are signed in as asha@example.org" in text_of(page)


def test_another_browser_is_asked_for_the_password_and_then_goes_on(world, door):
    sign_up()

    page = submit(Client().get(mailed_link(world)))

    assert filled_in(page) == {"login": "asha@example.org"}
    assert not page.wsgi_request.user.is_authenticated
    assert where(submit(page, login="asha@example.org", password=PASSWORD)) == GOAL


def test_an_old_link_leads_to_a_new_one(world, door):
    sign_up()
    page = Client().get(mailed_link(world))
    world.later(days=4)

    page = submit(page)
    assert "This link no longer works" in text_of(page)
    page = submit(click(page, "Sign in"), login="asha@example.org", password=PASSWORD)

    assert where(submit(page.client.get(mailed_link(world)))) == GOAL


def test_a_reset_in_another_browser_returns_there_too(world, door):
    world.student()
    assert "Check your email" in text_of(
        submit(click(door, "Forgot your password?"), email="asha@example.org")
    )

    page = submit(Client().get(mailed_link(world), follow=True), **NEW_PASSWORD)

    assert where(page) == GOAL
    assert page.wsgi_request.user.is_authenticated


def test_a_reset_does_not_get_round_two_factor_codes(world, door):
    secret = turn_on_codes(sign_in(world.student().email))
    world.later(minutes=2)
    submit(click(door, "Forgot your password?"), email="asha@example.org")

    page = submit(Client().get(mailed_link(world), follow=True), **NEW_PASSWORD)

    assert not page.wsgi_request.user.is_authenticated
    assert where(submit(page, code=code_for(secret))) == GOAL


def test_a_reset_takes_an_address_back_from_whoever_signed_up_with_it(world, door):
    world.grant("asha@example.org", world.offer("paid", paid=True))
    squatter = sign_up().client
    User.objects.get().socialaccount_set.create(provider="sso", uid="squatter")
    submit(click(door, "Forgot your password?"), email="asha@example.org")

    page = submit(Client().get(mailed_link(world), follow=True), **NEW_PASSWORD)

    assert Entitlement.objects.get().user == page.wsgi_request.user
    assert not User.objects.get().socialaccount_set.exists()
    assert (
        squatter.get("/attempts/").status_code
        == sign_in("asha@example.org").get("/attempts/").status_code
        == 302
    )


@pytest.mark.parametrize(
    "elsewhere",
    [
        "https://other.example/",
        "//other.example/",
        "/\\other.example/",
        "/\t/other.example/",
        "http://localhost:9/",
        "http://127.0.0.1:8000@other.example/",
        "javascript:alert(1)",
        "account_logout",
        "/" + "a" * 1000,
    ],
    ids=lambda url: url[:30],
)
def test_no_way_in_leads_to_another_site(world, elsewhere):
    query = f"?{urlencode({'next': elsewhere})}"
    sign_up(to=elsewhere)
    assert "?" not in (link := mailed_link(world))

    assert Client().post(link + query)["Location"] == "/accounts/login/"
    form = {"login": "asha@example.org", "password": PASSWORD}
    assert Client().post(f"/accounts/login/{query}", form)["Location"] == "/"
    Client().post(f"/accounts/password/reset/{query}", {"email": "asha@example.org"})
    assert where(submit(Client().get(mailed_link(world) + query, follow=True), **NEW_PASSWORD)) == "/"


def test_the_link_is_sent_again_but_not_too_often(world, door):
    page = sign_up()
    assert "You can ask again in three minutes" in text_of(submit(page))
    world.later(hours=1)
    assert len(mails()) == 1

    assert "We have sent it again" in text_of(submit(page))

    assert parse_qs(urlsplit(mailed_link(world)).query) == {"next": [GOAL]}
    assert len(mails("Confirm your address")) == 2


def test_a_mistyped_address_is_mended_and_its_link_dies(world, door):
    page = click(sign_up("asha@exmaple.org"), "Correct your address")
    stray = mailed_link(world)
    assert filled_in(page) == {"first_name": "Asha", "email": "asha@exmaple.org"}

    submit(page, first_name="Asha", email="asha@example.org", password1=PASSWORD)

    assert "no longer works" in text_of(Client().get(stray))
    assert where(submit(page.client.get(mailed_link(world)))) == GOAL
    assert User.objects.get().email == "asha@example.org"


def test_the_pages_are_the_same_whether_or_not_an_address_has_an_account(world):
    def pages(first, second):
        seen = [page := sign_up(first), submit(page)]
        world.later(minutes=4)
        seen += [submit(page), mend := click(page, "Correct your address")]
        seen += [submit(mend, first_name="A", email=email, password1=PASSWORD) for email in (first, second)]
        tokens = r'value="\w{64}"|\w+@example.org'
        return [(where(page), re.sub(tokens, "", page.content.decode())) for page in seen]

    owners = [world.student(email).user for email in ("one@example.org", "two@example.org")]

    assert pages("one@example.org", "two@example.org") == pages("new@example.org", "newer@example.org")
    assert User.objects.verified().filter(pk__in=[owner.pk for owner in owners]).count() == 2
    assert {m.subject for m in mails() if m.to == ["one@example.org"]} == {"You have an account already"}


@pytest.mark.parametrize("whose", ["someone else's sign-up", "verified since"])
def test_mending_touches_no_account_but_the_browsers_own_unverified_one(world, whose):
    page = sign_up()
    if whose == "verified since":
        Client().post(mailed_link(world))
    else:
        page = sign_up()

    submit(click(page, "Correct your address"), first_name="B", email="ben@example.org", password1=PASSWORD)

    assert sorted(user.email for user in User.objects.all()) == ["asha@example.org", "ben@example.org"]


def test_what_a_stranger_types_is_not_mailed_to_the_address(world, client):
    client.post(
        "/accounts/signup/", {"first_name": "Buy pills", "email": "a@example.org", "password1": PASSWORD}
    )
    world.work()

    assert "pills" not in mails()[0].body


@pytest.fixture
def invitation(world, tmp_path):
    world.offer(paid=True)
    (roster := tmp_path / "roster.csv").write_text(
        "email,first_name,last_name,test\nnur@example.org,Nur,Ali,valuation"
    )
    command("import_roster", roster, "--notify")
    return mailed_link(world)


def test_an_invitation_fills_in_the_form_and_leads_to_the_test(world, invitation):
    page = Client().get(invitation)
    assert filled_in(page) == {"first_name": "Nur", "last_name": "Ali", "email": "nur@example.org"}
    assert "example.org" not in invitation

    submit(page, **filled_in(page), password1=PASSWORD)
    assert Entitlement.objects.get().user is None
    page = submit(page.client.get(mailed_link(world)))

    assert where(page) == "/tests/valuation/"
    assert Entitlement.objects.get().user == page.wsgi_request.user
    assert filled_in(Client().get(invitation)) == {}


def test_a_guessed_invitation_shows_nothing(world, invitation):
    [token] = parse_qs(urlsplit(invitation).query)["invitation"]
    number, _, signature = token.partition(".")
    other = world.grant("ben@example.org", Entitlement.objects.get().offering)

    for guess in [number, f"{other.pk}.{signature}", token[:-2], "9" * 40, "\0", "²"]:
        page = Client().get("/accounts/signup/", {"invitation": guess})
        assert (page.status_code, filled_in(page)) == (200, {})


@pytest.mark.parametrize("change", [{"email": "right@example.org"}, {"revoked_at": "2030-06-12T09:00Z"}, {}])
def test_an_invitation_ends_with_a_corrected_address_a_refund_or_time(world, invitation, change):
    if change:
        Entitlement.objects.update(**change)
    else:
        world.clock.shift(91 * 24 * 3600)

    assert filled_in(Client().get(invitation)) == {}


def test_a_language_chosen_at_the_door_carries_into_the_account_and_its_mail(world, door):
    page = click(click(door, "Sign up"), "Español")
    assert 'lang="es" dir' in page.client.get("/accounts/login/").content.decode()

    submit(page, first_name="Asha", email="asha@example.org", password1=PASSWORD)
    page = submit(Client(headers={"Accept-Language": "en"}).get(mailed_link(world)))

    assert '<html lang="es"' in mails()[0].alternatives[0].content
    assert '<html lang="es"' in page.content.decode()
    assert parse_qs(urlsplit(where(page)).query)["next"] == [GOAL]
    assert User.objects.get().language == "es"


@pytest.mark.parametrize(("profile", "kept"), [("", "ar"), ("es", "es")])
def test_signing_in_keeps_the_choice_unless_the_profile_has_one(world, door, profile, kept):
    world.student(language=profile)

    page = submit(click(door, "العربية"), login="asha@example.org", password=PASSWORD)

    assert User.objects.get().language == kept
    page.client.post("/accounts/logout/")
    assert '<html lang="en"' in page.client.get("/accounts/login/?lang=xx").content.decode()


def test_a_shared_link_does_not_change_an_accounts_language(world):
    assert "Your tests" in world.student().read("/?lang=ar")
    assert User.objects.get().language == ""

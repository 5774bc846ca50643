"""Every route, opened by every kind of person. A route that is not listed here fails."""

import re
from datetime import timedelta

import pytest
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.contrib import admin
from django.contrib.auth.models import Group
from django.test import Client
from django.urls import URLResolver, get_resolver
from django.utils import timezone

from assessments.api.models import Change, Endpoint
from assessments.backoffice.models import ApiToken, Erasure, Repair
from assessments.backoffice.rosters import uploads
from assessments.cohorts import sponsors
from assessments.cohorts.models import Cohort, Sponsorship
from assessments.entitlements.models import Plan, Refund, VoucherBatch
from integrations.outbox.mail import queue
from tests import buying
from tests.world import window

pytestmark = pytest.mark.sweep
STRANGER, OWNER, OTHER, SPONSOR = "stranger", "owner", "other student", "sponsor"
REVIEWER, MANAGER, SUPPORT, ADMIN = "reviewer", "entitlement manager", "support", "admin"
RECOVERY = "account recovery"
STAFF = {REVIEWER, MANAGER, SUPPORT, RECOVERY, ADMIN}
SIGNED_IN = {OWNER, OTHER, SPONSOR, *STAFF}
EVERYONE = {STRANGER, *SIGNED_IN}

#: Who is let in. Each key is a route, or several that are separated by spaces.
SITE = {
    "returned/ certificates/<uuid:code>/ brand.css healthz readyz api/ api/openapi.json": EVERYONE,
    "/ redeem/ attempts/ attempts/latest/ tests/<slug:slug>/ tests/<slug:slug>/calendar.ics": SIGNED_IN,
    "tests/<slug:slug>/start/ tests/<slug:slug>/remind/": SIGNED_IN,
    "accounts/profile/ accounts/data/ accounts/erasure/": SIGNED_IN,
    "attempts/<uuid:uuid>/ attempts/<uuid:uuid>/launch/ attempts/<uuid:uuid>/system-check/": {OWNER},
    "attempts/<uuid:uuid>/appeal/ attempts/<uuid:uuid>/certificate.pdf": {OWNER},
    "attempts/<uuid:uuid>/certificate/name/": {OWNER},
    "certificates/ plans/<slug:slug>/": SIGNED_IN,
    "catalog/": EVERYONE,
    "tests/<slug:slug>/book/ tests/<slug:slug>/wait/ tests/<slug:slug>/cancel/": SIGNED_IN,
    "tests/<slug:slug>/equipment/": SIGNED_IN,
    "orders/ tests/<slug:slug>/buy/ plans/<slug:slug>/buy/": SIGNED_IN,
    "orders/<uuid:uuid>/ orders/<uuid:uuid>/pay/ orders/<uuid:uuid>/returned/": {OWNER},
    "orders/<uuid:uuid>/cancel/ orders/<uuid:uuid>/receipt/": {OWNER},
    "attempts/<uuid:uuid>/report.pdf attempts/<uuid:uuid>/report/": {OWNER},
    "admin/ admin/jsi18n/ admin/password_change/done/": STAFF,
    "admin/cohorts/cohort/<pk>/sponsored/": {SPONSOR},
    "admin/cohorts/cohort/<pk>/sponsor/ admin/cohorts/cohort/<pk>/end-sponsor/": {ADMIN},
    "logo proxy-check": EVERYONE,
    # These take a token, a secret or a signature, and never a session.
    "metrics api/entitlements api/entitlements/revoke api/results api/changes": set(),
    "^webhooks/examunit/?$ ^webhooks/mettl/(?P<secret>[^/]+)/(?P<kind>start|finish|graded|resume)/?$": set(),
    "^webhooks/stripe/?$ ^webhooks/razorpay/?$": set(),
}
#: allauth's pages act on the visitor's own account alone, or on a mailed key. They must show nobody else's.
ALLAUTH = """
    login/ logout/ inactive/ signup/ signup/mend/ email/ confirm-email/ ^confirm-email/(?P<key>[-:\\w]+)/$
    new-address/<str:token>/
    reauthenticate/ reauthenticate/code/ reauthenticate/code/confirm/ login/code/ login/code/confirm/
    password/change/ password/set/ password/reset/ password/reset/done/ password/reset/key/done/
    ^password/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$
    2fa/ 2fa/authenticate/ 2fa/reauthenticate/ 2fa/totp/activate/ 2fa/totp/deactivate/
    2fa/recovery-codes/ 2fa/recovery-codes/generate/ 2fa/recovery-codes/download/
    3rdparty/ 3rdparty/signup/ 3rdparty/login/cancelled/ 3rdparty/login/error/
    social/connections/ social/signup/ social/login/cancelled/ social/login/error/
    oidc/^(?P<provider_id>[^/]+)/login/ oidc/^(?P<provider_id>[^/]+)/login/callback/
    oidc/^(?P<provider_id>[^/]+)/logout/ oidc/^(?P<provider_id>[^/]+)/logout/callback/
    oidc/^(?P<provider_id>[^/]+)/logout/backchannel/
"""
#: The admin's own small routes lead elsewhere, or need a query. Only staff may get anything from them.
ADMIN_PLUMBING = """
    admin/login/ admin/logout/ admin/password_change/ admin/autocomplete/ admin/(?P<url>.*)$
    admin/r/<path:content_type_id>/<path:object_id>/
"""
#: For each model: who besides an admin may open it, and its pages beyond the list, the row and its history.
MODELS = {
    "catalog/assessment": (
        set(),
        "sync/ create/ prebuilt/ account/ account/logo/ account/white-label/ <pk>/settings/ <pk>/schedule/",
    ),
    "catalog/schedule": (
        set(),
        "search/ person/ <pk>/publish/ <pk>/edit/ <pk>/candidates/ <pk>/pull/ <pk>/delete-report/",
    ),
    "catalog/offering": (
        set(),
        "add/ repoint/ <pk>/statistics/ <pk>/past-results/ <pk>/exam-day/ <pk>/dates/ <pk>/retake-schedules/",
    ),
    "catalog/run": (set(), "<pk>/bookings/ <pk>/move/ <pk>/cancel/"),
    "attempts/attempt": (set(), "export/ <pk>/report.pdf"),
    "certificates/certificate": (set(), "<pk>/correct/ <pk>/decline/ <pk>/revoke/ <pk>/reinstate/"),
    "backoffice/review": ({REVIEWER}, "board/ <pk>/decide/ <pk>/answer/"),
    "backoffice/rosterimport": ({MANAGER}, "upload/ template/ <pk>/confirm/ <pk>/left-out/"),
    "backoffice/apitoken": ({MANAGER}, "add/"),
    "backoffice/erasure": (set(), ""),
    "entitlements/entitlement": ({MANAGER, SUPPORT}, "<pk>/move/ <pk>/extend/ <pk>/invite/"),
    "entitlements/plan": ({MANAGER}, "add/"),
    "entitlements/voucherbatch": ({MANAGER}, "add/ cancel/ <pk>/codes/"),
    "entitlements/refund": ({MANAGER}, ""),
    "orders/price": (set(), "add/"),
    "orders/order": (set(), "transfer/ takings/ <pk>/refund/"),
    "api/endpoint": (set(), "add/ <pk>/secret/"),
    "api/delivery": (set(), ""),
    "cohorts/cohort": ({MANAGER}, "named/ <pk>/act/"),
    "cohorts/act": ({MANAGER}, "<pk>/stop/"),
    "bookings/booking": (set(), "assign/ make-up/"),
    "inbox/event": (set(), ""),
    "outbox/job": (set(), ""),
    "outbox/tally": (set(), ""),
    "accounts/user": (
        {SUPPORT, RECOVERY},
        "find/ address/ <pk>/overview/ <pk>/name/ <pk>/password-link/ <pk>/ask-vendors/ <pk>/new-address/ "
        "<pk>/new-address/withdraw/ <pk>/merge/",
    ),
    "backoffice/repair": ({SUPPORT, RECOVERY}, ""),
    "auth/group": (set(), "add/ <pk>/delete/"),
    "mfa/authenticator": (set(), "<pk>/delete/"),
    "socialaccount/socialaccount": (set(), "<pk>/delete/"),
}
#: Pages that fewer may open than the rest of their model's.
NARROWER = {
    "admin/entitlements/entitlement/add/": {MANAGER, ADMIN},
    "admin/entitlements/entitlement/<pk>/person/": {SUPPORT, RECOVERY, ADMIN},
    "admin/accounts/user/<pk>/name/": {SUPPORT, ADMIN},
    "admin/accounts/user/<pk>/password-link/": {SUPPORT, ADMIN},
    "admin/accounts/user/<pk>/ask-vendors/": {SUPPORT, ADMIN},
    "admin/accounts/user/<pk>/new-address/": {RECOVERY, ADMIN},
    "admin/accounts/user/<pk>/new-address/withdraw/": {RECOVERY, ADMIN},
    "admin/accounts/user/<pk>/merge/": {RECOVERY, ADMIN},
}
VERSION = "^([^/]+)/history/([^/]+)/$"
APP_INDEX = re.compile(r"admin/\^\(\?P<app_label>([\w|]+)\)/\$")


def routes(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(pattern.pattern)
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, route)
        else:
            yield re.sub("<int:pk>|<path:object_id>(?=/(change|history|delete)/)", "<pk>", route) or "/"


def rules():
    """Who is let in at each route that says so plainly."""
    found = {route: people for names, people in SITE.items() for route in names.split()}
    for model, (people, pages) in MODELS.items():
        found |= {f"admin/{model}/{page}": set() for page in ("add/", "<pk>/delete/")}
        for page in ["", "<pk>/change/", "<pk>/history/", *pages.split()]:
            found[f"admin/{model}/{page}"] = {ADMIN, *people}
    return found | NARROWER


def test_every_route_is_known():
    others = {f"accounts/{route}" for route in ALLAUTH.split()} | set(ADMIN_PLUMBING.split())
    others |= {f"admin/{model}/{page}" for model in MODELS for page in ("<path:object_id>/", VERSION)}
    present = {route for route in routes() if not APP_INDEX.fullmatch(route)}

    assert present - others == set(rules())


@pytest.fixture
def site(world, settings, tmp_path):
    """A released, proctored attempt, a row of each model, and a browser for each kind of person."""
    settings.METRICS_TOKEN, settings.SITE_LOGO = "a metrics token", tmp_path / "logo.svg"
    settings.SITE_LOGO.write_text("<svg/>")
    fields = {"pass_mark": 50, "gives_certificate": True}
    offering, owner = world.offer(paid=True, proctored=True, window=window(-1, 1), **fields), world.student()
    world.grant(owner, offering)
    attempt = world.sit(owner, offering)
    world.later(seconds=5)
    people = {
        STRANGER: Client(),
        OWNER: owner,
        OTHER: world.student("ben@example.org", "Ben"),
        SPONSOR: world.student("dana@example.org", "Dana"),
        REVIEWER: world.staff("Reviewers"),
        MANAGER: world.staff("Entitlement managers"),
        SUPPORT: world.staff("Support"),
        RECOVERY: world.staff("Account recovery"),
        ADMIN: world.admin(),
    }
    spare = world.student("spare@example.org", "Spare").user
    Plan.objects.create(title="Plan", slug="plan", visibility="signed_in")
    VoucherBatch.objects.create(name="Batch", offering=offering)
    buying.price(offering)
    buying.transfer(owner, offering, by=people[ADMIN])
    Refund.objects.create(reference="order-1")
    world.grant(spare, offering, cohort="Acme")  # The owner is in no cohort, so no page may name them to it.
    terms = {"email": people[SPONSOR].email, "name": "Dana", "ends_at": timezone.now() + timedelta(days=1)}
    sponsors.add(Sponsorship(cohort=Cohort.objects.named("Acme"), **terms), people[ADMIN].user)
    ApiToken.objects.create(name="Shop")
    endpoint = Endpoint.objects.create(name="HR", url="https://127.0.0.1:9/", is_active=False)
    endpoint.deliveries.create(change=Change.objects.first())
    spare.bookings.create(offering=offering, run=offering.first_run, state="cancelled")
    Erasure.objects.create(user=spare)
    Repair.objects.create(person=spare, email=spare.email, kind="name")
    Authenticator.objects.create(user=spare, type="totp", data={"secret": ""})
    SocialAccount.objects.create(user=spare, provider="sso", uid="1")
    uploads.upload("roster.csv", b"email,test\n", by=people[ADMIN].user, date_order="", notify=False)
    queue("spare@example.org", "Owed", "A job.")
    assert Group.objects.count() == len(STAFF - {ADMIN})
    signed_in = [person for role, person in people.items() if role != STRANGER]
    for person in signed_in:
        person.may_be_sent_to_sign_in = True  # That is how a route refuses.
    yield people, attempt
    assert not any(person.is_sent_to_sign_in() for person in signed_in)


def path_of(route, attempt):
    values = {
        "orders/<uuid:uuid>": f"orders/{attempt.user.orders.last().uuid}",
        "plans/<slug:slug>": "plans/plan",
        "<uuid:uuid>": attempt.uuid,
        "<uuid:code>": attempt.certificate_code,
        "<slug:slug>": attempt.offering.slug,
    }
    for model in admin.site._registry:
        if route.startswith(f"admin/{model._meta.app_label}/{model._meta.model_name}/"):
            row = model.objects.order_by("pk").first()
            values |= {"<pk>": row.pk, "<path:object_id>": row.pk}
            if hasattr(row, "history"):
                values[VERSION] = f"{row.pk}/history/{row.history.first().pk}/"
    for name, value in values.items():
        route = route.replace(name, str(value))
    route = re.sub(r"\(\?P<kind>[^)]*\)", "start", route)
    route = re.sub(r"\(\?P<\w+>[^)]*\)|<(path|str):\w+>", "1", route)
    return "/" + re.sub(r"[?^$]", "", route).lstrip("/")


def is_let_in(response):
    if response.status_code == 302:
        return not response["Location"].startswith(("/accounts/login/", "/admin/login/"))
    return response.status_code not in (401, 403, 404, 405)


def test_each_route_lets_in_exactly_whom_it_should(site):
    people, attempt = site
    wrong = {}
    for route, allowed in rules().items():
        path = path_of(route, attempt)
        let_in = set()
        for role, person in people.items():
            # Staff's posts would change the rows that later routes need, so only refusals are tried.
            may_post = role not in allowed or not route.startswith("admin/")
            answers = [person.get(path), *([person.post(path)] if may_post else [])]
            assert all(answer.status_code < 500 for answer in answers), (role, path)
            if any(map(is_let_in, answers)):
                let_in.add(role)
        if let_in != allowed:
            wrong[route] = sorted(let_in ^ allowed)

    assert not wrong


def test_the_other_routes_show_nobody_a_students_things(site):
    people, attempt = site
    listed = rules()
    for route in routes():
        if route in listed:
            continue
        app_index = APP_INDEX.fullmatch(route)
        paths = [f"/admin/{app}/" for app in app_index[1].split("|")] if app_index else []
        model = "/".join(route.split("/")[1:3])
        for path in paths or [path_of(route, attempt)]:
            for role in EVERYONE - {OWNER, ADMIN} - MODELS.get(model, [set()])[0]:
                page = people[role].get(path, follow=True)
                assert page.status_code < 500, (role, path)
                assert attempt.user.email not in page.content.decode(), (role, path)
                if role not in STAFF and not page.request["PATH_INFO"].endswith("/sponsored/"):
                    assert 'id="user-tools"' not in page.content.decode(), (role, path)


def test_no_page_has_a_script_or_style_of_its_own_and_each_has_the_policy(site):
    people, attempt = site
    pages = 0
    for route, allowed in rules().items():
        page = people[next((role for role in (ADMIN, OWNER, SPONSOR) if role in allowed), OWNER)].get(
            path_of(route, attempt)
        )
        if page.status_code == 200 and page["Content-Type"].startswith("text/html"):
            pages += 1
            assert "default-src 'self'" in page["Content-Security-Policy"]
            assert "unsafe" not in page["Content-Security-Policy"]
            loads = r'src|<link(?! rel="canonical")[^>]*href'  # A canonical address is named, not fetched.
            inline = rf'<script(?![^>]*\bsrc=)|<style|<[^>]* on\w+="|({loads})="(https?:)?//'
            assert not re.search(inline, page.content.decode()), route

    assert pages > 70

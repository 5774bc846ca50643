"""The admin's menu, its first page, and how its pages offer actions and lead back."""

import html
import re
from urllib.parse import quote

import pytest
from allauth.mfa.models import Authenticator
from django.contrib import admin as django_admin
from django.contrib.auth.models import Permission

from assessments.backoffice.admin import menu
from tests.world import fresh, text_of, window

ATTEMPTS = "/admin/attempts/attempt/"


def menu_of(person):
    return {
        job["name"]: [e["name"] for e in job["models"]] for job in person.get("/admin/").context["app_list"]
    }


def buttons(person, url):
    return re.findall(r'<button name="action" value="(\w+)"', person.get(url).content.decode())


def test_the_menu_is_by_job_shows_only_what_one_may_open_and_loses_no_model(world, monkeypatch):
    labels = {model._meta.label_lower for model in django_admin.site._registry}
    assert {entry.partition(":")[0] for entries in menu.JOBS.values() for entry in entries} <= labels
    assert menu_of(world.staff("Reviewers")) == {"Run exams": ["Live board", "Review queue"]}

    monkeypatch.delitem(menu.JOBS, "Watch the site")

    assert {"Jobs", "Events", "Counters"} <= {*menu_of(world.admin())["More"]}


def test_every_list_has_a_plain_title_and_the_sites_colour_and_logo(world, settings, tmp_path):
    settings.SITE_LOGO, admin = tmp_path / "logo.png", world.admin()
    for model in django_admin.site._registry:
        page = admin.get(f"/admin/{model._meta.app_label}/{model._meta.model_name}/").content.decode()

        assert not re.search("Select .* to (change|view)", page), model
        assert 'href="/brand.css"' in page
        assert '<img src="/logo"' in page


@pytest.mark.slow
def test_the_first_page_counts_todays_exams_and_the_last_fortnight(world):
    asha, ben = world.student(), world.student("ben@example.org")
    world.sit(asha, world.offer("yesterday"))
    world.later(days=1)
    exam = world.offer("exam", window=window(0, 0))
    world.offer("tomorrow", window=window(1, 1))
    world.sit(asha, exam)
    world.begin(ben, exam)
    world.start(world.student("cara@example.org"), exam)

    page = world.admin().read("/admin/")

    assert "Finished Exam Thu 13 Jun 2030, 00:00–23:59 UTC 1 1 1 Tests begun" in page
    assert "0 11 Jun 1 12 Jun 2 13 Jun" in page
    assert "Where they stand Released 2 In progress 1 The busiest tests Exam 2 Yesterday 1" in page
    assert "Today's exams" not in world.student("new@example.org", is_staff=True).read("/admin/")


def test_a_page_offers_only_what_applies_and_an_action_returns_to_it(world):
    asha, admin, test = world.student(), world.admin(), world.offer(paid=True)
    access = world.grant(asha, test)
    attempt = world.sit(asha, test)
    here = f"{ATTEMPTS}{attempt.pk}/change/?_changelist_filters=state%3Dgraded"
    asked = {"action": "withdraw", "_selected_action": attempt.pk, "_return": here}
    assert buttons(admin, here) == ["refresh", "withdraw", "give_back"]
    assert f'href="{ATTEMPTS}?state=graded"' in admin.get(here).content.decode()
    assert "Lift a hold" not in admin.read(ATTEMPTS)

    carried = dict(admin.post(ATTEMPTS, asked).context["carried"])
    done = admin.post(ATTEMPTS, carried | {"reason": "A mistake"})

    assert (done["Location"], fresh(attempt).released_at) == (here, None)
    assert buttons(admin, here) == ["refresh", "release", "give_back"]
    assert buttons(admin, f"/admin/entitlements/entitlement/{access.pk}/change/") == ["revoke"]


def test_a_lists_button_returns_to_its_filters(world):
    admin, here = world.admin(), "/admin/catalog/assessment/?q=val"

    sync = html.unescape(re.search(r'action="([^"]*sync/[^"]*)"', admin.get(here).content.decode())[1])

    assert admin.post(sync)["Location"] == here


@pytest.mark.parametrize("elsewhere", ["https://example.org/admin/", "//example.org/", "/admin/\nX: y"])
def test_nothing_returns_to_a_place_outside_the_admin(world, elsewhere):
    done = world.admin().post(f"/admin/catalog/offering/repoint/?_return={quote(elsewhere)}")

    assert done["Location"] == "/admin/catalog/offering/"


def test_what_is_not_deleted_is_said_in_words(world):
    schedule, admin = world.offer().schedule, world.admin()

    assert "At Mettl: Active" in admin.read(f"/admin/catalog/schedule/{schedule.pk}/change/")
    assert "At Mettl: Listed" in admin.read(f"/admin/catalog/assessment/{schedule.assessment_id}/change/")


def test_an_authenticator_can_be_removed_but_not_read_and_a_colleagues_only_by_a_superuser(world):
    clerk = world.student("clerk@example.org", is_staff=True)
    clerk.user.user_permissions.set(Permission.objects.filter(codename__endswith="_authenticator"))
    students, admins = (
        Authenticator.objects.create(user=person.user, type="totp", data={"secret": "SESAME"})
        for person in (world.student(), world.admin())
    )

    page = clerk.get(f"/admin/mfa/authenticator/{students.pk}/change/")
    for row in (students, admins):
        clerk.post(f"/admin/mfa/authenticator/{row.pk}/delete/", {"post": "yes"})

    assert "asha@example.org" in text_of(page)
    assert "SESAME" not in page.content.decode()
    assert [*Authenticator.objects.all()] == [admins]

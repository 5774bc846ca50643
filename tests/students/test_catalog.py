import re
from datetime import timedelta

import pytest
from django.db import connection
from django.db.models.signals import post_init
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from assessments.attempts.acts import granting
from assessments.attempts.rules.listing import on_offer
from assessments.catalog.models import Offering, Run, Schedule
from assessments.entitlements.models import Plan
from tests.world import asks_to_sign_in, command, fresh, key_of, text_of, window

PUBLIC = {"visibility": "public"}


def titles(client, query=""):
    return re.findall(r"<h3><a [^>]*><bdi>(.*?)</bdi>", client.get(f"/catalog/{query}").content.decode())


def copies(offering, numbers, **fields):
    assessment = offering.schedule.assessment
    schedules = Schedule.objects.bulk_create(
        Schedule(assessment=assessment, access_key=f"k{n}", by_invitation=True) for n in numbers
    )
    Offering.objects.bulk_create(
        Offering(schedule=schedule, slug=f"t{n}", title=f"Test {n:03}", **fields)
        for n, schedule in zip(numbers, schedules, strict=True)
    )


def test_each_person_finds_only_what_is_meant_for_them(world, client):
    world.offer("open", **PUBLIC)
    world.offer("members")
    secret = world.offer("secret", visibility="entitled")
    world.offer("draft", is_published=False, **PUBLIC)
    plan = Plan.objects.create(slug="bundle", title="Bundle")
    plan.offerings.add(secret)
    asha, ben = world.student(), world.student("ben@example.org")
    entitlement = world.grant(asha, plan)

    assert titles(client) == ["Open"]
    assert titles(ben) == ["Members", "Open"]
    assert titles(asha) == ["Members", "Open", "Secret", "Bundle"]
    assert titles(ben, "?q=secret") == titles(ben, "?show=mine") == titles(ben, "?show=plans") == []
    assert "Secret" not in ben.read()
    for path in ["tests/members", "tests/secret", "tests/draft", "tests/none", "plans/bundle", "plans/none"]:
        assert client.get(f"/{path}/")["Location"] == f"/accounts/login/?next=/{path}/"
    doors = [f"tests/secret/{door}" for door in ["", "start/", "remind/", "buy/", "book/", "wait/"]]
    for path in [*doors, "plans/bundle/", "plans/bundle/buy/"]:
        assert 404 in (ben.get(f"/{path}").status_code, ben.post(f"/{path}").status_code)
    assert not ben.user.attempts.exists()

    plan.offerings.clear()
    assert "Start the test" in asha.read(secret)
    granting.revoke(entitlement, "Refunded.")
    assert asha.get("/tests/secret/").status_code == 404


def test_a_test_becomes_public_only_when_that_is_asked_for(world):
    test = world.offer()

    def after(*flags):
        command("publish_test", key_of(test), "--slug", test.slug, *flags)
        return fresh(test).visibility

    assert [after(), after("--public"), after(), after("--no-public")] == [
        *("signed_in", "public", "public", "signed_in")
    ]
    Offering.objects.update(visibility="entitled")
    assert after("--no-public") == "entitled"


def test_a_strangers_page_has_the_facts_and_a_preview_but_not_the_instructions(world, client, settings):
    description = '<h2>Why</h2><p>Value a "firm" &amp; more.<script>alert(1)</script></p><p>Second.</p>'
    terms = {"pass_mark": 60, "gives_certificate": True, "certificate_months": 24, "attempts_allowed": 2}
    how = {"proctored": True, "window": window(2, 3), "assessment": {"instructions": "The code is 1234."}}
    test = world.offer(description=description, **terms, **how, **PUBLIC)
    test.slug = "renamed"
    test.save()

    page = client.get("/tests/valuation/?from=chat", follow=True)

    text, html = text_of(page), page.content.decode()
    assert "Duration 30 min Attempts 2 Pass mark 60% Certificate Valid for 24 months Proctored Yes" in text
    for words in ["Free Sign up to take it", "Second.", "Fri 14 Jun 2030, 00:00", "a webcam"]:
        assert words in text
    assert "1234" not in text
    assert "alert(1)" not in html
    assert key_of(test) not in html
    assert '"og:description" content="Value a &quot;firm&quot; &amp; more."' in html
    assert f'"og:url" content="{settings.BASE_URL}/tests/renamed/"' in html
    assert "/accounts/signup/?next=%2Ftests%2Frenamed%2F" in html
    assert asks_to_sign_in(client.post("/tests/renamed/start/"))


def test_a_public_plan_does_not_name_a_test_that_is_not(world, client):
    plan = Plan.objects.create(slug="bundle", title="Bundle", description="Both of them.", **PUBLIC)
    plan.offerings.set([world.offer("open", paid=True, **PUBLIC), world.offer("members", paid=True)])
    asha = world.student()
    world.grant(asha, plan, valid_until=timezone.now() + timedelta(days=2))

    page = text_of(client.get("/plans/bundle/"))

    assert "Both of them. What it includes Open" in page
    assert "Tests that you see once you have the plan: 1" in page
    assert "Members" not in page
    assert "This is not sold here. You need an invitation or a voucher." in page
    assert "Also in these plans Bundle" in text_of(client.get("/tests/open/"))
    assert "You have this plan. Your access ends on Fri 14 Jun 2030" in asha.read(plan)


def test_searching_filtering_and_paging(world, client):
    first = world.offer(title="Évaluation (100%)", description="Cash flows", **PUBLIC)
    copies(first, range(14), is_paid=True, **PUBLIC)

    assert titles(client, "?q=FLOWS+évalu") == titles(client, "?q=(100%25") == [first.title]
    assert titles(client, "?show=free") == [first.title]
    assert titles(client, "?q=test&page=2") == titles(client, "?q=test&page=99") == ["Test 012", "Test 013"]
    assert 'href="?q=test&amp;page=2"' in client.get("/catalog/?q=test").content.decode()
    assert len(titles(client, "?page=x&show=mine")) == 12
    for query, words in {
        ".*": "Nothing matches",
        "a%00": "Null characters",
        "a" * 101: "at most 100",
    }.items():
        assert words in text_of(client.get(f"/catalog/?q={query}"))


def test_the_catalog_lists_exactly_what_can_still_be_taken(world, client):
    closing = world.offer("closing", window=window(-1, 0), **PUBLIC)
    copies(world.offer(), range(8))
    Schedule.objects.filter(access_key="k0").update(status="DISABLED")
    Schedule.objects.filter(access_key="k1").update(is_deleted=True)
    Schedule.objects.filter(access_key__in=["k2", "k3", "k4"]).update(by_invitation=False)
    Offering.objects.filter(slug="t2").update(is_paid=True)
    Run.objects.filter(offering__slug="t3").update(capacity=5)
    Run.objects.filter(offering__slug="t5").update(is_private=True)
    Run.objects.filter(offering__slug="t6").update(cancelled_at=timezone.now())
    assert titles(client) == ["Closing"]

    world.clock.shift(timedelta(days=1))

    now = timezone.now()
    listed = {test.slug for test in Offering.objects.filter(on_offer(now))}
    assert listed == {"valuation", "t4", "t7"}
    assert listed == {
        test.slug
        for test in Offering.objects.with_runs()
        if any(run.is_offered and not run.has_closed(now) for run in test.public_runs)
    }
    assert "This test has closed. Find another test" in text_of(client.get(closing.get_absolute_url()))


@pytest.mark.parametrize("path", ["/", "/catalog/", "/catalog/?show=mine", "/plans/all/"])
def test_a_page_reads_no_more_among_many_tests_than_among_few(world, path):
    first, asha = world.offer(), world.student()
    plan = Plan.objects.create(slug="all", title="All")
    world.grant(asha, plan)

    def cost_after_adding(numbers, free):
        copies(first, numbers, is_paid=True)
        Offering.objects.filter(slug__regex=free).update(is_paid=False)
        plan.offerings.set(Offering.objects.filter(slug__regex="[02468]$"))
        asha.read(path)
        rows = []

        def count(sender, **_):
            rows.append(sender)

        post_init.connect(count)
        with CaptureQueriesContext(connection) as queries:
            asha.read(path)
        post_init.disconnect(count)
        return len(queries), len(rows)

    few, many = cost_after_adding(range(30), "^t[01]$"), cost_after_adding(range(30, 120), "^t[0-3]$")
    assert many == few


def test_the_way_to_the_catalog_is_on_the_sign_in_page(db):
    assert 'href="/catalog/"' in Client().get("/accounts/login/").content.decode()

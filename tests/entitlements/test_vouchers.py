import csv
from functools import partial

import pytest

from assessments.entitlements.models import Entitlement, Plan, Voucher, VoucherBatch
from tests.world import at_once, text_of, window

BATCHES = "/admin/entitlements/voucherbatch/"


def codes(world, **fields):
    manager = world.staff("Entitlement managers")
    form = {"name": "Fair", "offering": world.offer(paid=True).pk, "count": 3, "max_uses": 1, **fields}
    manager.post(f"{BATCHES}add/", form)
    download = manager.get(f"{BATCHES}{VoucherBatch.objects.get().pk}/codes/").getvalue()
    return [row["code"] for row in csv.DictReader(download.decode("utf-8-sig").splitlines())]


def redeem(student, code):
    return text_of(student.post("/redeem/", {"code": code}, follow=True))


@pytest.mark.parametrize(
    "typed",
    [str, str.lower, lambda code: f" {code.replace('-', ' – ')} ", lambda code: code.replace("-", "")],
)
def test_a_code_works_however_it_is_typed(world, typed):
    issued = codes(world)
    assert len(set(issued)) == 3

    page = redeem(world.student(), typed(issued[0]))

    assert "You now have access to Valuation" in page
    assert "Ready to start" in page


def test_each_refusal_says_why(world):
    code, other, _ = codes(world, expires_at_0="2099-01-01", expires_at_1="00:00")
    asha, ben = world.student(), world.student("ben@example.org")
    redeem(asha, code)

    assert "already used" in redeem(asha, code)
    assert "used up" in redeem(ben, code)
    assert "do not know" in redeem(ben, "AAAA")
    VoucherBatch.objects.update(expires_at="2020-01-01T00:00Z")
    assert "expired" in redeem(ben, other)
    assert Entitlement.objects.count() == 1


def test_guessing_is_limited_for_the_guesser_alone(world):
    code, asha = codes(world)[0], world.student()
    for guess in range(10):
        redeem(asha, f"guess {guess}")

    assert asha.post("/redeem/", {"code": code}).status_code == 429
    assert "You now have access" in redeem(world.student("ben@example.org"), code)


def test_five_people_at_once_get_three_uses(committed_world):
    code = codes(committed_world, count=1, max_uses=3)[0]
    students = [committed_world.student(f"{number}@example.org") for number in range(5)]

    pages = at_once(*[partial(redeem, student, code) for student in students])

    assert sum("used up" in page for page in pages) == 2
    assert (Entitlement.objects.count(), Voucher.objects.get().uses_left) == (3, 0)


@pytest.mark.parametrize("by_plan", [False, True])
@pytest.mark.parametrize(
    ("days", "is_published", "uses_left"), [((-3, -2), True, 1), ((2, 3), False, 1), ((2, 3), True, 0)]
)
def test_a_code_is_spent_only_on_what_can_still_be_taken(world, by_plan, days, is_published, uses_left):
    offering = world.offer(paid=True, window=window(*days), is_published=is_published)
    plan = Plan.objects.create(title="Course", slug="course")
    plan.offerings.set([offering, world.offer("over", window=window(-3, -2))])
    target = {"plan": plan.pk} if by_plan else {"offering": offering.pk}
    world.admin().post(f"{BATCHES}add/", {"name": "June", "count": 1, "max_uses": 1, **target})

    page = redeem(world.student(), str(Voucher.objects.get()))

    assert Voucher.objects.get().uses_left == uses_left
    assert ("your code was not used" in page) == bool(uses_left)


def test_one_code_can_be_cancelled_and_what_it_granted_stays(world):
    leaked, other, _ = codes(world, max_uses=5)
    asha, ben, admin = world.student(), world.student("ben@example.org"), world.admin()
    redeem(asha, leaked)
    assert "do not know" in text_of(admin.post(f"{BATCHES}cancel/", {"code": "AAAA"}))

    admin.post(f"{BATCHES}cancel/", {"code": leaked.lower()})

    assert "This code was cancelled" in redeem(ben, leaked)
    assert "You now have access" in redeem(ben, other)
    assert "Ready to start" in asha.read()


def test_a_voucher_is_a_link_that_is_spent_only_by_pressing_redeem(world, client, settings):
    code, asha = codes(world)[0], world.student()
    download = world.admin().get(f"{BATCHES}{VoucherBatch.objects.get().pk}/codes/").getvalue()
    link = next(csv.DictReader(download.decode("utf-8-sig").splitlines()))["link"]
    assert link == f"{settings.BASE_URL}/redeem/?code={code}"

    strangers = client.get(link).content.decode()
    assert f"/accounts/signup/?next=%2Fredeem%2F%3Fcode%3D{code}" in strangers
    assert "Valuation" not in strangers
    client.post(link, {"code": code})
    assert f'value="{code}"' in asha.get(link).content.decode()
    assert Voucher.objects.filter(uses_left=1).count() == 3

    assert "Next for you Valuation" in text_of(asha.post(link, {"code": code}, follow=True))

"""The tests' own browser cannot mistake a sign-in page for the page that it asked for."""

import pytest

from assessments.catalog.models import Visibility
from portal.accounts.models import User


def test_a_person_stays_signed_in_for_years(world):
    asha, admin = world.student(), world.admin()
    attempt = world.sit(asha, world.offer())

    world.later(days=3000)

    assert "7.50 / 10" in asha.read(attempt)
    assert asha.email in admin.read("/admin/attempts/attempt/")


@pytest.mark.parametrize(
    "leave",
    [lambda person: person.post("/accounts/logout/"), lambda person: User.objects.update(is_active=False)],
    ids=["signed out", "deactivated"],
)
def test_being_sent_to_sign_in_fails_a_test_that_did_not_ask(world, leave):
    asha = world.student()
    attempt = world.start(asha, world.offer())
    assert not asha.is_sent_to_sign_in()

    leave(asha)

    assert asha.is_sent_to_sign_in()
    for step in (asha.read, asha.launch, lambda row: asha.press_start(row.offering)):
        with pytest.raises(pytest.fail.Exception, match="to /accounts/login/"):
            step(attempt)


def test_so_does_reading_a_public_page_as_a_stranger(world):
    asha, test = world.student(), world.offer(visibility=Visibility.PUBLIC)
    assert test.title in asha.read(test)

    asha.post("/accounts/logout/")

    with pytest.raises(pytest.fail.Exception, match="as a stranger"):
        asha.read(test)


def test_so_does_the_admins_sign_in_page(world):
    asha = world.student()

    with pytest.raises(pytest.fail.Exception, match="to /admin/login/"):
        asha.act("delete_selected", world.offer())

import html
import re
from urllib.parse import parse_qsl

import pytest

from tests.certificates.steps import CERTIFIED, VALID, decide, printed, public_page
from tests.world import mails


def days_later(world, days):
    world.later(days=days)
    world.beat()


def test_the_student_confirms_the_name_before_a_test_that_gives_a_certificate(world, settings):
    settings.SYSTEM_FONT_DIRS = []
    asha, offering = world.student(), world.offer(**CERTIFIED)

    assert "certificate will be in this name: Asha Rao By going on, you confirm" in asha.read(offering)
    assert "certificate will be" not in asha.read(world.offer("plain"))
    assert "We cannot print that name" in world.student("jas@example.org", "ਸਿੰਘ").read(offering)


def test_a_students_page_has_their_own_certificates_with_a_link_for_linkedin(world, settings):
    asha, offering = world.student(), world.offer(title="R&D <1>", certificate_months=24, **CERTIFIED)
    attempt = world.sit(asha, offering)
    world.sit(world.student("ben@example.org", "Ben"), offering)
    url = f"{settings.BASE_URL}/certificates/{attempt.certificate_code}/"

    page = asha.get("/certificates/").content.decode()

    [query] = re.findall(r'href="https://www.linkedin.com/profile/add\?([^"]+)', page)
    sent = dict(parse_qsl(html.unescape(query)))
    assert {
        "name": "R&D <1>",
        "certUrl": url,
        "issueMonth": "6",
        "expirationYear": "2032",
    }.items() <= sent.items()
    assert f'value="{url}"' in page
    assert "Ben" not in page


@pytest.mark.slow
def test_one_reminder_comes_a_month_ahead_and_it_expires_after_its_last_day(world):
    asha = world.student()
    attempt = world.sit(asha, world.offer(certificate_months=12, **CERTIFIED))

    days_later(world, 334)
    assert not mails("expires soon")
    days_later(world, 1)
    assert "Valid until June 12, 2031." in mails("expires soon")[0].body
    days_later(world, 30)
    assert VALID in public_page(attempt)
    days_later(world, 1)

    assert "This certificate has expired." in public_page(attempt)
    assert "Valid until June 12, 2031." in printed(asha, attempt)
    assert len(mails("expires soon")) == 1


@pytest.mark.slow
def test_nobody_is_reminded_of_one_that_is_renewed_or_revoked(world):
    offering = world.offer(certificate_months=2, attempts_allowed=2, **CERTIFIED)
    asha, ben, cleo = (world.student(f"{name}@example.org") for name in ("asha", "ben", "cleo"))
    world.sit(asha, offering)
    decide(world, world.sit(ben, offering), "revoke")
    world.sit(cleo, offering)
    days_later(world, 20)
    world.sit(asha, offering)

    days_later(world, 15)

    assert [message.to for message in mails("expires soon")] == [[cleo.email]]

import io
import unicodedata

import pypdf
import pytest

from assessments.attempts.acts import decisions
from assessments.catalog.models import Offering
from tests.world import text_of

CERTIFIED = {"pass_mark": 60, "gives_certificate": True}


@pytest.mark.parametrize(
    ("name", "font"),
    [("Zoë Łukasz", "NotoSans"), ("نور الهدى", "NotoSansArabic"), ("आशा शर्मा", "NotoSans")],
)
def test_a_certificate_has_a_glyph_for_each_letter_of_the_name(world, name, font, caplog):
    student = world.student(first_name=name, last_name="")
    attempt = world.sit(student, world.offer(**CERTIFIED))

    [page] = pypdf.PdfReader(
        io.BytesIO(student.get(f"/attempts/{attempt.uuid}/certificate.pdf").content)
    ).pages

    assert any(font in used["/BaseFont"] for used in page["/Resources"]["/Font"].values())
    assert set(name) - {" "} <= set(unicodedata.normalize("NFKC", page.extract_text()))
    assert f"/certificates/{attempt.certificate_code}/" in page.extract_text()
    assert "missing" not in caplog.text


@pytest.mark.parametrize(
    ("marks", "fields"), [(5, CERTIFIED), (10, {"pass_mark": 60}), (10, CERTIFIED | {"release": "by_hand"})]
)
def test_there_is_no_certificate_for_a_fail_or_unless_turned_on_or_before_release(world, marks, fields):
    asha = world.student()
    attempt = world.sit(asha, world.offer(**fields), marks)

    assert asha.get(f"/attempts/{attempt.uuid}/certificate.pdf").status_code == 404


def test_anyone_can_verify_a_certificate_and_learns_of_a_later_void(world, client):
    attempt = world.sit(world.student(), world.offer(proctored=True, **CERTIFIED))
    url = f"/certificates/{attempt.certificate_code}/"
    assert "This certificate is valid. Name Asha Rao" in text_of(client.get(url))
    assert client.get(f"/certificates/{attempt.uuid}/").status_code == 404

    decisions.review(attempt, "voided", "Someone else sat it.", world.admin().user, [])
    Offering.objects.update(gives_certificate=False)

    assert "the attempt was voided" in text_of(client.get(url))
    assert "75%" not in text_of(client.get(url))

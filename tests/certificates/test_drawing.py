import re
import shutil
import unicodedata

import fontpkg
import pytest
import qrcode
from fontTools.ttLib import TTFont
from PIL import Image

from assessments.certificates.fonts import Fonts
from tests.certificates.steps import CERTIFIED, VALID, decide, download, pdf_page, printed, public_page
from tests.world import text_of

#: In Gurmukhi, which no packaged font has.
SINGH = "ਸਿੰਘ"


@pytest.fixture(autouse=True)
def no_system_fonts(settings):
    settings.SYSTEM_FONT_DIRS = []


def certified(world, name, **terms):
    student = world.student(first_name=name[:150], last_name=name[150:])
    return student, world.sit(student, world.offer(**CERTIFIED, **terms))


def fonts_in(page):
    return {
        re.search(r"NotoSans(CJK|[A-Z][a-z]+)?", f["/BaseFont"])[0]
        for f in page["/Resources"]["/Font"].values()
    }


def pieces(page):
    """Each piece of text, with where it begins."""
    found = []
    page.extract_text(visitor_text=lambda text, cm, tm, *_: found.append((text.strip(), tm[4], tm[5])))
    return [piece for piece in found if piece[0]]


def write_gurmukhi_font(folder):
    font = TTFont(fontpkg.path("Noto Sans Arabic"), lazy=True)
    for table in font["cmap"].tables:
        table.cmap = dict.fromkeys(map(ord, SINGH), font.getGlyphName(5))
    font.save(folder / "Gurmukhi.ttf")


@pytest.mark.parametrize(
    ("name", "fonts"),
    [
        ("王小明 はなこ 김민준", "CJK"),
        ("สมชาย น้ำ", "Thai"),
        ("கமலா శ్రీనివాస్ শ্রেয়া", "Tamil Telugu Bengali"),
        ("נועה Zoë نور", "Hebrew Arabic"),
    ],
    ids=["cjk", "thai", "indic", "mixed"],
)
def test_a_name_in_any_script_is_printed_with_only_the_fonts_that_it_needs(world, name, fonts, caplog):
    student, attempt = certified(world, name)

    assert set(unicodedata.normalize("NFKC", name)) <= set(printed(student, attempt))
    used = fonts_in(pdf_page(student, attempt)) - {"NotoSans", "NotoSansRegular"}
    assert used == {f"NotoSans{font}" for font in fonts.split()}
    assert "missing" not in caplog.text


def test_plain_text_opens_no_further_font():
    fonts = Fonts()

    assert fonts.lacking("Zoë Łukasz") == ""
    assert len(fonts._seen) == 1


def test_a_name_that_begins_from_the_right_is_laid_out_from_the_right(world):
    student, attempt = certified(world, "נועה Smith نور Jones")

    content = printed(student, attempt)

    assert content.index("Jones") < content.index("Smith")


def test_the_longest_name_and_title_are_whole_and_inside_the_frame(world):
    name, title = "Wolfeschlegelstein {nb} " * 12, "Advanced Valuation " * 10 + "🐍"
    student, attempt = certified(world, name, title=title)

    content = printed(student, attempt)

    assert content.count("{nb}") == 12
    assert content.count("Advanced Valuation") == 10
    assert min(left for _, left, _ in pieces(pdf_page(student, attempt))) > 28 / 25.4 * 72 - 1


@pytest.mark.slow
def test_it_has_the_logo_the_signatory_and_a_code_of_its_public_page(world, settings, tmp_path):
    settings.SITE_LOGO = tmp_path / "logo.png"
    Image.new("RGB", (30, 10), "red").save(settings.SITE_LOGO)
    student, attempt = certified(world, "Asha", signatory="Meera Iyer", signatory_role="Dean", proctored=True)
    expected = qrcode.QRCode(border=0, box_size=12)
    expected.add_data(f"{settings.BASE_URL}/certificates/{attempt.certificate_code}/")

    logo, code = (picture.image for picture in pdf_page(student, attempt).images)

    assert logo.size == (30, 10)
    assert code.convert("1").tobytes() == expected.make_image().get_image().tobytes()
    assert "The test was proctored. Meera Iyer Dean" in printed(student, attempt)


def test_a_logo_that_cannot_be_read_is_left_out(world, settings, tmp_path, caplog):
    settings.SITE_LOGO = tmp_path / "logo.png"
    settings.SITE_LOGO.write_text("No picture.")

    assert "Asha" in printed(*certified(world, "Asha"))
    assert "SITE_LOGO cannot be drawn" in caplog.text


@pytest.mark.slow
def test_where_a_letter_has_no_font_the_student_is_asked_and_the_admin_is_told(world):
    student, attempt = certified(world, f"Jas {SINGH}")
    ask = f"/attempts/{attempt.uuid}/certificate/name/"
    assert "Certificates that cannot be printed 1" in world.admin().read("/admin/")
    assert f"{VALID} Name Jas {SINGH}" in public_page(attempt)

    assert "We cannot print this name yet" in text_of(download(student, attempt))
    assert "We cannot print that name" in text_of(student.post(ask, {"name": SINGH}))
    student.post(ask, {"name": "Jas Singh"})
    assert f"No font has these letters: {SINGH}" in decide(world, attempt, "correct", name=SINGH)
    decide(world, attempt, "correct")

    assert "Jas Singh" in printed(student, attempt)
    assert "cannot be printed" not in world.admin().read("/admin/")


@pytest.mark.parametrize("setting", ["FONT_DIR", "SYSTEM_FONT_DIRS"])
def test_a_font_that_is_added_is_used_at_once_and_files_that_are_no_fonts_are_passed_over(
    world, settings, tmp_path, setting
):
    (folder := tmp_path / "fonts").mkdir()
    setattr(settings, setting, folder if setting == "FONT_DIR" else [folder])
    student, attempt = certified(world, SINGH)
    (folder / "a.ttf").write_text("No font.")
    (folder / "b.ttf").touch()
    (folder / "c.otf").mkdir()
    write_gurmukhi_font(folder)

    assert download(student, attempt)["Content-Type"] == "application/pdf"
    assert "cannot be printed" not in world.admin().read("/admin/")
    shutil.rmtree(folder)
    assert "We cannot print this name yet" in text_of(download(student, attempt))


def test_a_title_without_a_font_is_never_printed_blank(world):
    student, attempt = certified(world, "Asha", title=SINGH)

    assert "We cannot print this test's title yet" in text_of(download(student, attempt))
    assert f"no font has these letters of its certificate: {SINGH}" in world.admin().read("/admin/")


@pytest.mark.parametrize("name", ["🐍", "\u200b"])
def test_a_name_without_a_letter_is_never_printed_blank(world, name):
    assert "We cannot print this name yet" in text_of(download(*certified(world, name)))

"""The PDF certificate for a pass. It is drawn when it is asked for, so it always matches the record."""

import fontpkg
from django.conf import settings
from django.urls import reverse
from django.utils import formats, timezone
from django.utils.translation import gettext as _
from fpdf import FPDF

from assessments.attempts.models import Attempt, Result
from assessments.catalog.wording import number

FONTS = ["Noto Sans", "Noto Sans Arabic"]  # The first has Devanagari too.
WIDTH, HEIGHT, MARGIN = 297, 210, 24  # A4 landscape, in millimetres.
INK, GREY = "#1b242b", "#52606b"


def verification_url(attempt: Attempt) -> str:
    return settings.BASE_URL + reverse("verify_certificate", args=[attempt.certificate_code])


def draw(result: Result) -> bytes:
    attempt = result.attempt
    day = formats.date_format(timezone.localtime(attempt.finished_at), "DATE_FORMAT")
    score = _("Score: %(percentage)s%%. Date: %(day)s.") % {
        "percentage": number(result.percentage),
        "day": day,
    }
    pdf = FPDF(orientation="landscape", format="A4")
    pdf.set_title(": ".join([_("Certificate"), attempt.offering.title]))
    pdf.set_auto_page_break(False)
    pdf.add_page()
    for font in FONTS:
        pdf.add_font(font, fname=fontpkg.path(font))
    pdf.set_fallback_fonts(FONTS)
    pdf.set_text_shaping(True)  # Joins Arabic letters, and forms Devanagari's conjuncts.
    pdf.set_draw_color(settings.SITE_COLOUR)
    pdf.set_line_width(1.2)
    pdf.rect(12, 12, WIDTH - 24, HEIGHT - 24)
    for top, size, colour, text in [
        (32, 15, GREY, settings.SITE_NAME),
        (48, 36, INK, _("Certificate")),
        (78, 13, GREY, _("This certifies that")),
        (91, 30, INK, attempt.student_name or attempt.user.get_full_name()),
        (111, 13, GREY, _("has passed")),
        (123, 20, INK, attempt.offering.title),
        (143, 13, GREY, score),
        (174, 9, GREY, _("Anyone can check this certificate at")),
        (180, 9, GREY, verification_url(attempt)),
    ]:
        _centre(pdf, text, top, size, colour)
    pdf.link(MARGIN, 180, WIDTH - 2 * MARGIN, 10, verification_url(attempt))
    return bytes(pdf.output())


def _centre(pdf: FPDF, text: str, top: float, size: float, colour: str) -> None:
    """In the font that covers most of the text, so that a word's letters are shaped together."""
    room = WIDTH - 2 * MARGIN
    font = max(FONTS, key=lambda name: sum(ord(letter) in pdf.fonts[name.lower()].cmap for letter in text))  # type: ignore[union-attr]
    pdf.set_font(font, size=size)
    pdf.set_font_size(size * min(1, room / (pdf.get_string_width(text) + 4)))
    pdf.set_text_color(colour)
    pdf.set_xy(MARGIN, top)
    pdf.cell(room, 10, text, align="C")

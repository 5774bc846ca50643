"""The PDF of a certificate. It is drawn when it is asked for, so it always matches the record."""

import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import qrcode
from django.conf import settings
from django.urls import reverse
from django.utils import formats, translation
from django.utils.translation import gettext as _
from fpdf import FPDF
from PIL import Image

from assessments.attempts.models import Attempt, Result
from assessments.catalog.wording import number

from .issuing import draft
from .models import Certificate
from .typesetting import Box, Text, Typesetter

logger = logging.getLogger(__name__)

WIDTH, HEIGHT, MARGIN = 297, 210, 28  # A4 landscape, in millimetres.
INK, GREY = "#1b242b", "#52606b"
LOGO, LOGO_PIXELS = Box(WIDTH / 2 - 35, 21, 70, 17), 800
CODE = Box(WIDTH - MARGIN - 48, 153, 26, 26)
SIGNING_LINE = 168
#: One thread draws them all. Each thread that drew would keep tens of megabytes of its own.
_PRESS = ThreadPoolExecutor(1, "certificates")


def verification_url(attempt: Attempt) -> str:
    return settings.BASE_URL + reverse("verify_certificate", args=[attempt.certificate_code])


def draw(result: Result) -> bytes:
    return pdf_of(Certificate.objects.filter(attempt=result.attempt).first() or draft(result))


def pdf_of(certificate: Certificate) -> bytes:
    return _PRESS.submit(
        _in_language, translation.get_language(), certificate, certificate.public_url
    ).result()


def _in_language(language: str | None, certificate: Certificate, url: str) -> bytes:
    with translation.override(language):
        return _page(certificate, url)


def _page(certificate: Certificate, url: str) -> bytes:
    pdf = FPDF(orientation="landscape", format="A4")
    pdf.set_title(": ".join([_("Certificate"), certificate.title]))
    pdf.set_author(settings.SITE_NAME)
    pdf.set_auto_page_break(False)
    pdf.add_page()
    _frame(pdf)
    has_logo = _logo(pdf)
    _code(pdf, url)
    if certificate.signatory:
        pdf.line(MARGIN, SIGNING_LINE, MARGIN + 70, SIGNING_LINE)
    with TemporaryDirectory() as folder:
        Typesetter(pdf, _texts(certificate, url, has_logo), Path(folder)).write()
        return bytes(pdf.output())


def _across(top: float, height: float) -> Box:
    return Box(MARGIN, top, WIDTH - 2 * MARGIN, height)


def _texts(certificate: Certificate, url: str, has_logo: bool) -> list[Text]:
    day = formats.date_format(certificate.earned_on)
    score = _("Score: %(percentage)s%%. Date: %(day)s.") % {
        "percentage": number(certificate.percentage),
        "day": day,
    }
    terms = [_("The test was proctored.")] if certificate.was_proctored else []
    if certificate.valid_until:
        terms.append(_("Valid until %(day)s.") % {"day": formats.date_format(certificate.valid_until)})
    role = certificate.signatory_role if certificate.signatory else ""
    return [
        Text(settings.SITE_NAME, _across(39 if has_logo else 31, 9), 14, GREY, 600),
        Text(_("Certificate"), _across(49, 22), 44, INK, 300),
        Text(_("This certifies that"), _across(74, 8), 13, GREY),
        Text(certificate.name, _across(82, 26), 34, INK, 600),
        Text(_("has passed"), _across(111, 8), 13, GREY),
        Text(certificate.title, _across(119, 18), 21, INK, 600),
        Text(score, _across(138, 7), 12, GREY),
        Text(" ".join(terms), _across(145, 7), 12, GREY),
        Text(certificate.signatory, Box(MARGIN, SIGNING_LINE + 1, 70, 7), 12, INK, 600),
        Text(role, Box(MARGIN, SIGNING_LINE + 8, 70, 7), 10, GREY),
        Text(_("Anyone can check this certificate at"), _across(183, 4.5), 8, GREY),
        Text(url, _across(187.5, 4.5), 8, GREY),
    ]


def _frame(pdf: FPDF) -> None:
    pdf.set_draw_color(settings.SITE_COLOUR)
    pdf.set_fill_color(settings.SITE_COLOUR)
    for inset, thickness in [(10, 2), (13.5, 0.3)]:
        pdf.set_line_width(thickness)
        pdf.rect(inset, inset, WIDTH - 2 * inset, HEIGHT - 2 * inset)
    for left in (13.5, WIDTH - 13.5):
        for top in (13.5, HEIGHT - 13.5):
            pdf.rect(left - 1.2, top - 1.2, 2.4, 2.4, style="F")
    pdf.line(WIDTH / 2 - 70, 109, WIDTH / 2 + 70, 109)


def _logo(pdf: FPDF) -> bool:
    if not (path := settings.SITE_LOGO):
        return False
    try:
        picture = path if path.suffix.lower() == ".svg" else _reduced(path)
        pdf.image(picture, LOGO.left, LOGO.top, LOGO.width, LOGO.height, keep_aspect_ratio=True)
    except Exception:  # Whatever is wrong with the file, the student still gets a certificate.
        logger.warning("SITE_LOGO cannot be drawn on certificates.", exc_info=True)
        return False
    return True


def _reduced(path: Path) -> Image.Image:
    with Image.open(path) as picture:
        picture.thumbnail((LOGO_PIXELS, LOGO_PIXELS))
        return picture.convert("RGBA")


def _code(pdf: FPDF, url: str) -> None:
    """The QR code, which is a link too. The blank page around it is its quiet zone."""
    code = qrcode.QRCode(border=0, box_size=12)
    code.add_data(url)
    pdf.image(code.make_image().get_image(), CODE.left, CODE.top, CODE.width, CODE.height, link=url)
    pdf.link(MARGIN, 187.5, WIDTH - 2 * MARGIN, 4.5, url)

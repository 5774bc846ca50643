"""A mail's HTML twin, laid out from its plain text, so that the two cannot disagree.

Everything is escaped. Only a line that is nothing but an address of this site becomes a link, so
neither a name nor a reviewer's note can put a button to another site into our mail.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import translation

#: Where `mail/base.txt` begins its signature. The HTML has a footer in its place.
SIGNATURE = "\n-- \n"
LONGEST_LABEL = 50


class Part(NamedTuple):
    """A paragraph, or with a link a button."""

    text: str
    link: str = ""


def html_twin(subject: str, body: str, language: str) -> str:
    text = body.rpartition(SIGNATURE)[0] or body
    parts = [part for paragraph in re.split(r"\n\s*\n", text.strip()) for part in _parts(paragraph)]
    main_link = next((part.link for part in parts if part.link), "")
    with translation.override(language or settings.LANGUAGE_CODE):
        context = {"subject": subject, "parts": parts, "main_link": main_link, "base_url": settings.BASE_URL}
        return render_to_string("mail/base.html", context)


def _parts(paragraph: str) -> Iterator[Part]:
    lines: list[str] = []
    for line in paragraph.splitlines():
        if not re.fullmatch(re.escape(settings.BASE_URL) + r"/\S*", line.strip()):
            lines.append(line)
            continue
        is_labelled = lines and lines[-1].endswith(":") and len(lines[-1]) <= LONGEST_LABEL
        label = lines.pop().removesuffix(":") if is_labelled else ""
        if lines:
            yield Part("\n".join(lines))
        yield Part(label, line.strip())
        lines = []
    if lines:
        yield Part("\n".join(lines))

"""Instructions and descriptions are HTML written by other people."""

import re
from html import unescape

import nh3
from django.utils.html import linebreaks
from django.utils.safestring import SafeString, mark_safe

_TAGS = {"a", "b", "blockquote", "br", "code", "em", "h3", "i", "li", "ol", "p", "pre", "strong", "sub"}
_TAGS |= {"sup", "table", "tbody", "td", "th", "thead", "tr", "u", "ul", "div"}


def sanitise(html: str) -> SafeString:
    """Keep text, lists, tables and links. Headings become h3, to fit under the page's own."""
    html = re.sub(r"<(/?)h[1-6]\b", r"<\1h3", html, flags=re.IGNORECASE)
    clean = nh3.clean(html, tags=_TAGS, attributes={"a": {"href"}}, url_schemes={"http", "https", "mailto"})
    is_plain_text = clean.strip() and "<" not in clean
    return mark_safe(linebreaks(clean) if is_plain_text else clean.strip())


def first_paragraph(html: str) -> str:
    """As plain text. A heading is passed over."""
    body = re.sub(r"<h3>.*?</h3>", "", sanitise(html), flags=re.DOTALL)
    blocks = re.split(r"</?(?:p|div|ul|ol|li|table|td|th|blockquote|pre)>", body.replace("<br>", " "))
    texts = (" ".join(unescape(nh3.clean(block, tags=set())).split()) for block in blocks)
    return next(filter(None, texts), "")

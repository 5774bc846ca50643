"""Looking for a text in all that is stored: every table and file, however it was encoded."""

import base64
import contextlib
import html
import io
import re
import zipfile
import zlib
from urllib.parse import unquote

import pypdf
from django.conf import settings
from django.db import connection

DEPTH = 4
BASE64 = re.compile(rb"[A-Za-z0-9+/_-]{12,}")


def places_of(*traces):
    """The tables and files that hold each of these texts, in any case of letters."""
    found = {}
    for place, content in _stored():
        text = b"\n".join(readings(content)).decode(errors="replace").casefold()
        for trace in traces:
            if trace.casefold() in text:
                found.setdefault(trace, set()).add(place)
    return found


def _stored():
    """The database is asked for its tables, so one that is added later is read too, with a model or not."""
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names(cursor):
            cursor.execute(f"SELECT * FROM {connection.ops.quote_name(table)}")
            for value in {_as_bytes(value) for row in cursor.fetchall() for value in row}:
                yield table, value
    for path in settings.MEDIA_ROOT.rglob("*"):
        if path.is_file():
            name = str(path.relative_to(settings.MEDIA_ROOT))
            yield name, name.encode()
            yield name, path.read_bytes()


def _as_bytes(value):
    return bytes(value) if isinstance(value, bytes | memoryview) else str(value).encode()


def readings(content):
    """The content, and whatever comes of decoding it, layer by layer."""
    seen = layer = {content}
    for _ in range(DEPTH):
        layer = {decoded for item in layer for decoded in _decodings(item)} - seen
        seen = seen | layer
    return seen


def _decodings(content):
    for decode in (_inflated, _unzipped, _pdf_text, _utf16, _unescaped, _base64):
        with contextlib.suppress(ValueError, zlib.error, zipfile.BadZipFile):  # It was not encoded so.
            yield from decode(content)


def _inflated(content):
    yield zlib.decompressobj(zlib.MAX_WBITS | 32).decompress(content)  # zlib or gzip


def _unzipped(content):
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        yield from map(archive.read, archive.namelist())


def _pdf_text(content):
    if content.startswith(b"%PDF"):
        yield from (page.extract_text().encode() for page in pypdf.PdfReader(io.BytesIO(content)).pages)


def _utf16(content):
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        yield content.decode("utf-16").encode()


def _unescaped(content):
    text = re.sub(r"\\+u([0-9a-fA-F]{4})", lambda match: chr(int(match[1], 16)), content.decode())
    yield html.unescape(unquote(text)).encode(errors="replace")


def _base64(content):
    for run in BASE64.findall(content):
        with contextlib.suppress(ValueError):
            yield base64.urlsafe_b64decode(run + b"==")

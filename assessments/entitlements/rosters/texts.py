"""Rosters saved as text: CSV with any delimiter, and lists of addresses."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from assessments.catalog.refusals import Refusal

from . import addresses
from .columns import column_of
from .sheets import HEADER_SEARCH, MAX_COLUMNS, Row, Sheet

#: Any bytes pass for Windows-1252. These are a UTF-8 letter, and a word in another script's code page.
_NOT_WESTERN = re.compile(rb"[\xc3-\xc5][\x80-\x90\x95\x98-\x9f\xa1-\xba]|[\x81-\x9f\xa1-\xff]{4}")
_MARKUP = re.compile(r"(?i)\s*<(\?xml|!doctype|html|table|meta|head|style|div)[\s>]")


def read_text(content: bytes) -> Sheet:
    encoding = _encoding_of(content)
    head = [line[:10_000] for line in islice(_lines(content, encoding), HEADER_SEARCH)] or [""]
    if _MARKUP.match("".join(head)):
        raise Refusal("This is a web page or XML, whatever its name. Open it, and save it as .xlsx or CSV.")
    if addresses.is_list(head):
        return Sheet("", lambda: addresses.list_rows(_lines(content, encoding)))
    return Sheet("", lambda: _delimited(_lines(content, encoding), _delimiter_of(head)))


def _encoding_of(content: bytes) -> str:
    sample = content[:400]
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif sample.count(0) > len(sample) // 5:  # UTF-16 without its mark.
        encodings = ["utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            nulls = [number for number, line in enumerate(_lines(content, encoding), 1) if "\x00" in line]
        except UnicodeDecodeError:
            continue
        if nulls and encoding == "cp1252":  # Which almost any file passes for.
            break
        if nulls:
            raise Refusal(
                f"Line {nulls[0]} holds a null character, which text does not. Take it out, or save as .xlsx."
            )
        if encoding == "cp1252" and (odd := _NOT_WESTERN.search(content)):
            line = len(content[: odd.end()].splitlines())
            raise Refusal(
                f"Line {line} is in an encoding that we do not know, or in two. Save it as CSV UTF-8."
            )
        return encoding
    raise Refusal("This is not a text file in an encoding that we know. Save it as CSV UTF-8, or as .xlsx.")


def _lines(content: bytes, encoding: str) -> Iterator[str]:
    return (line.replace("\ufeff", "") for line in io.TextIOWrapper(io.BytesIO(content), encoding))


def _delimiter_of(head: list[str]) -> str:
    declared = re.match(r'"?sep=(.)"?\s*$', head[0], re.IGNORECASE)
    if declared and declared[1] not in '" ':
        return declared[1]
    return max(",;\t|", key=lambda delimiter: _score(head, delimiter))


def _score(head: list[str], delimiter: str) -> tuple[int, int]:
    """When split this way: how many of our columns the best line names, and how many hold an address."""
    rows = [[cell.strip().strip('"') for cell in line.split(delimiter)[:MAX_COLUMNS]] for line in head]
    named = max(len(set(map(column_of, cells)) - {None}) for cells in rows)
    # A lone heading may be a word that happens to stand between two commas.
    return named if named > 1 else 0, sum(any(map(addresses.is_address, cells)) for cells in rows)


def _delimited(lines: Iterator[str], delimiter: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if any("\n" in cell and "@" in cell.partition("\n")[2] and delimiter in cell for cell in cells):
                raise Refusal(f"Line {number} opens a quotation mark that swallows the rows below it.")
            yield number, list(cells[: MAX_COLUMNS + 1])
            number = reader.line_num + 1
    except csv.Error as error:
        raise Refusal(f"Line {number} cannot be read: {error}. Is a quotation mark left open?") from None

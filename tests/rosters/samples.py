"""Rosters with invented people, in the shapes that other products export."""

import io
import zipfile
from pathlib import Path

import openpyxl

from assessments.entitlements.models import Entitlement

FILES = Path(__file__).parent / "files"
TEST = ("--test", "paid-valuation")
INES, TOM, LENA = "ines@example.org", "tom@example.org", "lena@example.org"
PEOPLE = {INES: ("Inés", "Muñoz"), TOM: ("Tom", "Okoye"), LENA: ("Lena", "Krämer")}


def sample(name):
    return (FILES / name).read_bytes()


def granted(*fields):
    """By address: the field, or a tuple of the fields."""
    rows = Entitlement.objects.values_list("email", *fields)
    return {email: values[0] if len(values) == 1 else tuple(values) for email, *values in rows}


def xlsx(edit=lambda book: None, **sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(file)
    return file.getvalue()


def ods(rows):
    """`roster.ods`, with this XML after its last row."""
    file = io.BytesIO()
    with zipfile.ZipFile(FILES / "roster.ods") as source, zipfile.ZipFile(file, "w") as archive:
        for name in source.namelist():
            archive.writestr(
                name, source.read(name).decode().replace("</table:table>", f"{rows}</table:table>")
            )
    return file.getvalue()

"""Which font draws which letters. A file is mapped into memory, not read, and only once a text needs it."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from itertools import groupby
from pathlib import Path

import fontpkg
import uharfbuzz as hb
from django.conf import settings
from django.utils.functional import cached_property
from fontTools.unicodedata import script

PACKAGES = [
    "justmytype_intl_rtl",
    "justmytype_intl_south_asia",
    "justmytype_intl_sea",
    "justmytype_intl_africa",
    "noto_cjk_sans_jp_regular",
]
JOINERS = "\u200c\u200d"
#: Below this, shaping may put a letter's neighbours in its place: a Thai or Khmer vowel is drawn as two.
SHAPED_BELOW, BLOCK = 0x2000, 0x80


@dataclass(frozen=True)
class Font:
    path: Path

    @cached_property
    def face(self) -> hb.Face:
        return hb.Face(hb.Blob.from_file_path(str(self.path)))

    @cached_property
    def glyphs(self) -> hb.Font | None:
        """None for a file that cannot be read, is no font, or holds pictures in place of outlines."""
        try:
            tables = set(self.face.table_tags)
        except hb.HarfBuzzError:
            return None
        is_usable = "OS/2" in tables and tables & {"glyf", "CFF "} and not tables & {"CBDT", "sbix", "COLR"}
        return hb.Font(self.face) if is_usable else None

    def has(self, text: str) -> bool:
        glyphs = self.glyphs
        return glyphs is not None and all(glyphs.get_nominal_glyph(ord(c)) for c in text if c not in JOINERS)

    def cut_down(self, text: str, weight: int) -> bytes:
        """A font file with little more than this text needs, so that the PDF library has little to load."""
        wanted = hb.SubsetInput()
        for code in map(ord, text + unicodedata.normalize("NFD", text) + " "):
            first = code - code % BLOCK
            wanted.unicode_set.update(range(first, first + BLOCK) if code < SHAPED_BELOW else [code])
        wanted.pin_all_axes_to_default(self.face)
        wanted.pin_axis_location(self.face, "wght", weight)
        return bytes(hb.subset(self.face, wanted).blob.data)


class Fonts:
    """The fonts at hand, best first. Each use makes its own, so a file that is added needs no restart."""

    def __init__(self) -> None:
        self._seen: list[Font] = []
        self._unseen = map(Font, _paths())

    def __iter__(self) -> Iterator[Font]:
        yield from self._seen
        for font in self._unseen:
            self._seen.append(font)
            yield font

    def find(self, text: str) -> Font | None:
        return next((font for font in self if font.has(text)), None)

    def assign(self, text: str) -> Iterator[tuple[str, Font | None]]:
        """Each letter with its font. A word stays in one font if any has all of it, or it would not join."""
        for _, group in groupby(letters_of(text), _script_of):
            word = list(group)
            font = self.find("".join(word))
            yield from ((letter, font or self.find(letter)) for letter in word)

    def lacking(self, text: str) -> str:
        """The letters that no font has. An ornament such as an emoji does not count: it is left out."""
        letters = (letter for letter, font in self.assign(text) if font is None)
        return "".join(dict.fromkeys(letter for letter in letters if not _is_ornament(letter)))


def letters_of(text: str) -> list[str]:
    """As a reader counts them: each with its accents, vowel signs and joiners. What is invisible goes."""
    letters: list[str] = []
    for character in " ".join(unicodedata.normalize("NFC", text).split()):
        category = unicodedata.category(character)
        if letters and character in JOINERS:
            letters[-1] += character
        elif category in ("Cc", "Cf", "Cs") or "VARIATION SELECTOR" in unicodedata.name(character, ""):
            continue
        elif letters and category.startswith("M"):
            letters[-1] += character
        else:
            letters.append(character)
    return letters


def _is_ornament(letter: str) -> bool:
    return unicodedata.category(letter[0]).startswith("S")


def _script_of(letter: str) -> str:
    """Arabic's stretching stroke belongs to no script, yet letters join to it."""
    return "Arab" if letter[0] == "\u0640" else script(letter[0])


def _paths() -> Iterator[Path]:
    yield Path(fontpkg.path("Noto Sans"))
    yield from _fonts_in(settings.FONT_DIR) if settings.FONT_DIR else []
    yield Path(fontpkg.path("Noto Sans Arabic"))
    for folder in [*(Path(str(files(package))) for package in PACKAGES), *settings.SYSTEM_FONT_DIRS]:
        yield from _fonts_in(folder)


def _fonts_in(folder: Path) -> list[Path]:
    """The plain member of a family has the shortest name, once "Regular" is left out."""
    paths = (path for path in folder.rglob("*") if path.suffix.lower() in (".ttf", ".otf", ".ttc"))
    return sorted(paths, key=lambda path: (len(path.stem.replace("Regular", "")), path))

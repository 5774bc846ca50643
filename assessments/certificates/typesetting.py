"""Text in any mix of scripts, fitted into a box on a PDF page."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path

from fpdf import FPDF
from fpdf.bidi import BidiParagraph, auto_detect_base_direction
from fpdf.enums import TextDirection

from .fonts import Font, Fonts

LEADING = 1.4
MOST_LINES = 4
#: A further line has to buy letters that are this much larger.
WORTH_A_LINE = 1.25


@dataclass(frozen=True)
class Box:
    """In millimetres."""

    left: float
    top: float
    width: float
    height: float


@dataclass(frozen=True)
class Text:
    words: str
    box: Box
    size: float  # In points, unless it has to shrink.
    colour: str
    weight: int = 400


@dataclass(frozen=True)
class TextRun:
    """Letters in one font and one direction. An odd level reads from right to left."""

    words: str
    font: Font
    level: int


class Typesetter:
    """The PDF library reads fonts from files until its output is made, so `folder` has to last until then."""

    def __init__(self, pdf: FPDF, texts: list[Text], folder: Path) -> None:
        self.pdf, self.texts, self.fonts = pdf, texts, Fonts()
        self.families: dict[tuple[Font, int], str] = {}
        needed: dict[tuple[Font, int], str] = defaultdict(str)
        self.letters = {text: list(self._assigned(text.words)) for text in texts}
        for text, letters in self.letters.items():
            for letter, font in letters:
                needed[font, text.weight] += letter
        for number, ((font, weight), words) in enumerate(needed.items()):
            (path := folder / f"{number}.otf").write_bytes(font.cut_down(words, weight))
            self.families[font, weight] = family = f"font{number}"
            pdf.add_font(family, fname=path)
        pdf.alias_nb_pages("")  # Or "{nb}" in a name would become the number of pages.
        pdf.c_margin = 0

    def _assigned(self, words: str) -> Iterator[tuple[str, Font]]:
        return ((letter, font) for letter, font in self.fonts.assign(words) if font)

    def write(self) -> None:
        for text in self.texts:
            if self.letters[text]:
                self._write(text)

    def _write(self, text: Text) -> None:
        """Centred both ways."""
        size, lines = self._fit(text)
        box, height = text.box, LEADING * size / self.pdf.k
        self.pdf.set_text_color(text.colour)
        for number, line in enumerate(lines):
            widths = [self._width(run, text.weight, size) for run in line]
            top = box.top + box.height / 2 + (number - len(lines) / 2) * height
            self.pdf.set_xy(box.left + (box.width - sum(widths)) / 2, top)
            for run, width in zip(line, widths, strict=True):
                self._choose(run, text.weight, size)
                self.pdf.cell(width, height, run.words)

    def _fit(self, text: Text) -> tuple[float, list[list[TextRun]]]:
        best: tuple[float, list[list[TextRun]]] = 0, []
        direction = auto_detect_base_direction(text.words)
        for count in range(1, MOST_LINES + 1):
            lines = [_runs(line, direction) for line in _broken(self.letters[text], count)]
            widest = max(sum(self._width(run, text.weight, text.size) for run in line) for line in lines)
            tallest = text.box.height * self.pdf.k / LEADING / count
            size = min(text.size, text.size * text.box.width / max(widest, 1), tallest)
            if size > best[0] * WORTH_A_LINE:
                best = size, lines
            if widest <= text.box.width:
                break
        return best

    def _choose(self, run: TextRun, weight: int, size: float) -> None:
        self.pdf.set_font(self.families[run.font, weight], size=size)
        self.pdf.set_text_shaping(True, direction="rtl" if run.level % 2 else "ltr")

    def _width(self, run: TextRun, weight: int, size: float) -> float:
        self._choose(run, weight, size)
        return self.pdf.get_string_width(run.words)


Letters = list[tuple[str, Font]]


def _broken(letters: Letters, count: int) -> list[Letters]:
    """Lines of about one length, broken at a space where there is one nearby."""
    share = len(letters) / count
    spaces = [place for place, (letter, _) in enumerate(letters) if letter == " "]
    cuts = [0]
    for even in (round(share * number) for number in range(1, count)):
        nearest = min(spaces, key=lambda place: abs(place - even), default=0)
        cuts.append(nearest if abs(nearest - even) < share / 2 else even)
    lines = (letters[start:end] for start, end in pairwise([*cuts, len(letters)]))
    return [line[1:] if line[0][0] == " " else line for line in lines if line]


def _runs(line: Letters, direction: TextDirection) -> list[TextRun]:
    """From left to right, by Unicode's bidirectional algorithm."""
    bases = "".join(letter[0] for letter, _ in line)
    paragraph = BidiParagraph(bases, base_direction=direction, preserve_bn_chars=True)
    levels = [one.embedding_level for one in paragraph.get_characters_with_embedding_level()]
    runs = [
        TextRun("".join(letter for (letter, _), _ in group), font, level)
        for (font, level), group in groupby(zip(line, levels, strict=True), lambda one: (one[0][1], one[1]))
    ]
    for lowest in range(max(levels, default=0), 0, -1):
        runs = list(_turned(runs, lowest))
    return runs


def _turned(runs: list[TextRun], lowest: int) -> Iterator[TextRun]:
    for turns, group in groupby(runs, lambda run: run.level >= lowest):
        yield from list(group)[:: -1 if turns else 1]

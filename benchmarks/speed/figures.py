"""What was measured, what it had to be, and the table that says so."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

HEADINGS = ["Work", "Portal", "Baseline", "Figure", "Target", "Verdict"]


def spell(value: float, unit: str) -> str:
    number = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return number + unit if unit in ("", "×", "/s") else f"{number} {unit}"


@dataclass(frozen=True)
class Target:
    least: float | None = None
    most: float | None = None

    def holds_for(self, value: float) -> bool:
        return (self.least is None or value >= self.least) and (self.most is None or value <= self.most)

    def describe(self, unit: str) -> str:
        bounds = {"≥": self.least, "≤": self.most}
        return ", ".join(f"{sign} {spell(at, unit)}" for sign, at in bounds.items() if at is not None)


@dataclass(frozen=True)
class Figure:
    work: str
    rounds: Sequence[float]
    unit: str
    target: Target
    portal: str = ""
    baseline: str = ""

    @property
    def is_met(self) -> bool:
        return bool(self.rounds) and self.target.holds_for(median(self.rounds))

    def cells(self) -> list[str]:
        figure = spell(median(self.rounds), self.unit) if self.rounds else "none"
        if len(set(self.rounds)) > 1:
            figure += f" ({spell(min(self.rounds), '')}–{spell(max(self.rounds), '')})"
        verdict = "met" if self.is_met else "MISSED"
        return [self.work, self.portal, self.baseline, figure, self.target.describe(self.unit), verdict]


def typical(rounds: Sequence[float], unit: str) -> str:
    return spell(median(rounds), unit)


def ratio(
    work: str,
    portal: Sequence[float],
    baseline: Sequence[float],
    unit: str,
    target: Target,
    *,
    speed_up: bool = False,
) -> Figure:
    """Each round is divided by its own baseline, which ran beside it and so met the same noise."""
    pairs = zip(portal, baseline, strict=True)
    ratios = [theirs / ours if speed_up else ours / theirs for ours, theirs in pairs]
    return Figure(work, ratios, "×", target, typical(portal, unit), typical(baseline, unit))


def table(figures: Sequence[Figure]) -> str:
    """In Markdown, to be pasted into docs/performance.md."""
    rows = [HEADINGS, *(figure.cells() for figure in figures)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)

"""A candidate's report, and its PDF."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

from integrations.sandbox.mettl.records import Assessment, Candidate, Json
from integrations.sandbox.mettl.results import describe_result

# A PDF carries the time of its making, which would make every download differ.
CREATED = datetime(2024, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Report:
    title: str
    rows: tuple[tuple[str, str], ...]


def summarise(assessment: Assessment, candidate: Candidate) -> Report:
    if not candidate.has_result:
        raise ValueError(f"{candidate.email} has no result yet.")
    result = describe_result(candidate)
    rows = [("Candidate", candidate.name), ("Email address", candidate.email), ("Marks", _score(result))]
    rows += [(section["sectionName"], _score(section)) for section in result["sectionMarks"]]
    return Report(assessment.name, tuple(rows))


@lru_cache(maxsize=8192)
def draw_pdf(report: Report) -> bytes:
    from fpdf import FPDF  # Slow to import, and most runs never draw a report.

    pdf = FPDF()
    pdf.set_creation_date(CREATED)
    pdf.add_page()
    pdf.set_font("Helvetica", size=10)
    pdf.cell(text="Simulation: this report comes from a sandbox, not from Mettl.")
    pdf.ln(14)
    pdf.set_font(style="B", size=18)
    pdf.multi_cell(0, 9, _latin(report.title), align="L")
    pdf.ln(6)
    pdf.set_font(size=12)
    for label, value in report.rows:
        pdf.cell(55, 10, label, border="B")
        pdf.cell(0, 10, _latin(value), border="B")
        pdf.ln()
    return bytes(pdf.output())


def _score(tally: Json) -> str:
    return f"{tally['totalMarks']:.12g} out of {tally['maxMarks']:.12g}"


def _latin(text: str) -> str:
    """The fonts built into PDF stop at Latin-1."""
    return text.encode("latin-1", errors="replace").decode("latin-1")

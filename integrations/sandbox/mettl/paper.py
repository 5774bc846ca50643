"""The one short paper that every simulated assessment sets."""

from collections.abc import Sequence
from dataclasses import dataclass

from integrations.sandbox.mettl.records import Json

MARKS_EACH = 2.5


@dataclass(frozen=True)
class Question:
    section: str
    skill: str
    text: str
    options: tuple[str, ...]
    answer: int


SECTIONS = ("Intrinsic valuation", "Relative valuation")
QUESTIONS = (
    Question(
        SECTIONS[0],
        "Discounted cash flow",
        "At a discount rate of 10%, what is 121 received in two years worth today?",
        ("110", "100", "121", "99"),
        answer=1,
    ),
    Question(
        SECTIONS[0],
        "Accounting",
        "Which expense is added back to profit on the way to free cash flow?",
        ("Wages", "Rent", "Depreciation", "Tax paid"),
        answer=2,
    ),
    Question(
        SECTIONS[1],
        "Multiples",
        "A firm earns 4 a share and its peers trade at 15 times earnings. What price does that suggest?",
        ("60", "19", "3.75", "45"),
        answer=0,
    ),
    Question(
        SECTIONS[1],
        "Statistics",
        "Which summary of the peers' multiples is least moved by one extreme value?",
        ("The mean", "The range", "The maximum", "The median"),
        answer=3,
    ),
)
ESSAY = "How would you value a company that has yet to make a profit?"
MAX_MARKS = MARKS_EACH * len(QUESTIONS)


def mark(choices: Sequence[int | None]) -> list[float]:
    return [
        MARKS_EACH * (choice == question.answer) for question, choice in zip(QUESTIONS, choices, strict=True)
    ]


def spread(marks: float, max_marks: float) -> list[float]:
    """Marks for each question that add up to the total: full marks for as many as it allows."""
    if not 0 <= marks <= max_marks:
        return [marks / len(QUESTIONS)] * len(QUESTIONS)
    each = max_marks / len(QUESTIONS)
    return [max(0.0, min(each, marks - each * position)) for position in range(len(QUESTIONS))]


def outline(written: bool) -> list[Json]:
    """The paper's sections, as an assessment describes them."""
    sections = [
        section(name, [skill(question.skill) for question in QUESTIONS if question.section == name])
        for name in SECTIONS
    ]
    if written:
        sections[-1]["skills"].append(skill("Multiples", kind="LONG_ANSWER", correct=0))
    return sections


def section(name: str, skills: list[Json], *, duration: int = 0, instructions: str = "") -> Json:
    return {
        "name": name,
        "instructions": instructions,
        "duration": duration,
        "isTimed": duration > 0,
        "skills": skills,
    }


def skill(
    name: str,
    *,
    level: str = "easy",
    kind: str = "MCQ",
    count: int = 1,
    correct: float = MARKS_EACH,
    incorrect: float = 0,
) -> Json:
    return {
        "name": name,
        "level": level.upper(),
        "questionCount": count,
        "source": "Custom",
        "questionType": kind,
        "duration": 0,
        "correctGrade": float(correct),
        "incorrectGrade": float(incorrect),
    }

"""Section 4.1: building an assessment from the question bank."""

from integrations.sandbox.formats import finite_number
from integrations.sandbox.mettl import paper
from integrations.sandbox.mettl.errors import MettlError
from integrations.sandbox.mettl.operations.assessments import check_settings
from integrations.sandbox.mettl.parameters import Parameters, expect, expect_objects
from integrations.sandbox.mettl.records import DEFAULT_SETTINGS, Json
from integrations.sandbox.mettl.vendor import Mettl

SKILLS = ("Discounted cash flow", "Multiples", "Accounting", "Statistics")
LEVELS = ("easy", "medium", "difficult")
TYPES = ("MCQ", "LONG_ANSWER")
QUESTIONS_OF_EACH = 10
FORBIDDEN_IN_NAMES = set('"<>|?*\\')


def create(mettl: Mettl, params: Parameters) -> Json:
    drafts = expect_objects(params.json("assessments", list), "assessments")
    if len(drafts) != 1:
        raise MettlError("E400", "assessments must hold one assessment")
    draft = drafts[0]
    name = _unique_name(mettl, draft.get("name"))
    settings = {key: draft[key] for key in DEFAULT_SETTINGS if draft.get(key) is not None}
    check_settings(settings, "E789")
    sections = [_section(section) for section in expect_objects(draft.get("sections"), "sections", "E789")]
    if not sections or len({section["name"] for section in sections}) < len(sections):
        raise MettlError("E789", "sections are required, each with a name of its own")
    duration = _duration(_minutes(draft), [section["duration"] for section in sections])
    written = any(skill["questionType"] == "LONG_ANSWER" for row in sections for skill in row["skills"])

    assessment = mettl.assessments[mettl.add_assessment(name, duration=duration, written=written)]
    assessment.sections = sections
    assessment.settings.update(settings)
    return {"assessmentId": assessment.id}


def _unique_name(mettl: Mettl, name: object) -> str:
    if not isinstance(name, str) or not name.strip() or FORBIDDEN_IN_NAMES & set(name):
        raise MettlError("E701")
    if any(assessment.name == name for assessment in mettl.live_assessments()):
        raise MettlError("E701")
    return name


def _duration(whole: int, parts: list[int]) -> int:
    if any(parts) and not all(parts):
        raise MettlError("E703")
    if not any(parts) and not whole:
        raise MettlError("E704")
    if any(parts) and whole and whole != sum(parts):
        raise MettlError("E702")
    return whole or sum(parts)


def _section(draft: Json) -> Json:
    name = expect(draft.get("name"), str, "a section's name", "E789")
    skills = [_skill(skill) for skill in expect_objects(draft.get("skills"), "skills", "E789")]
    if not name or not skills:
        raise MettlError("E789", "a section needs a name and skills")
    if len({(skill["name"], skill["level"]) for skill in skills}) < len(skills):
        raise MettlError("E789", f"{name} has a skill twice at one level")
    return paper.section(name, skills, duration=_minutes(draft), instructions=draft.get("instructions") or "")


def _skill(draft: Json) -> Json:
    name, level = str(draft.get("name")), str(draft.get("level")).lower()
    kind = str(draft.get("questionType") or "AllType")
    any_type = kind.lower() == "alltype"
    if name not in SKILLS:
        raise MettlError("E705", name)
    if not any_type and kind not in TYPES:
        raise MettlError("E706", f"{name}, {kind}")
    if level not in LEVELS:
        raise MettlError("E707", f"{name}, {level}")
    count = _whole_number(draft.get("questionCount"), "questionCount")
    if count > QUESTIONS_OF_EACH * (len(TYPES) if any_type else 1):
        raise MettlError("E708", name)
    correct, incorrect = _grade(draft.get("correctGrade")), _grade(draft.get("incorrectGrade") or 0)
    if not count or not correct > 0 >= incorrect:
        raise MettlError("E789", "questionCount and correctGrade must be above 0, and incorrectGrade not")
    return paper.skill(name, level=level, kind=kind, count=count, correct=correct, incorrect=incorrect)


def _minutes(draft: Json) -> int:
    return _whole_number(draft.get("duration") or 0, "duration")


def _whole_number(value: object, name: str) -> int:
    # The document's own example quotes its numbers.
    if not str(value).isdecimal():
        raise MettlError("E789", f"{name} must be a whole number")
    return int(str(value))


def _grade(value: object) -> float:
    try:
        return finite_number(str(value))
    except ValueError:
        raise MettlError("E789", "a grade must be a number") from None

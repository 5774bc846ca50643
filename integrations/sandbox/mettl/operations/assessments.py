"""Sections 4.2, 4.3 and 4.7: reading assessments and editing their settings."""

from integrations.sandbox.formats import is_web_url
from integrations.sandbox.mettl.dates import spell
from integrations.sandbox.mettl.errors import MettlError
from integrations.sandbox.mettl.parameters import Parameters, expect
from integrations.sandbox.mettl.records import DEFAULT_SETTINGS, Assessment, Json
from integrations.sandbox.mettl.vendor import Mettl


def list_all(mettl: Mettl, params: Parameters) -> Json:
    page = params.page(
        mettl.live_assessments(),
        {
            "createdAt": lambda assessment: assessment.id,
            "testTaken": lambda assessment: _tests_taken(mettl, assessment),
            "name": lambda assessment: assessment.name.lower(),
        },
    )
    return {"assessments": [_describe(mettl, assessment) for assessment in page]}


def read(mettl: Mettl, params: Parameters, assessment_id: str) -> Json:
    return {"assessment": _describe(mettl, mettl.find_assessment(assessment_id))}


def edit(mettl: Mettl, params: Parameters, assessment_id: str) -> Json:
    assessment = mettl.find_assessment(assessment_id)
    sent = params.json("as", dict)
    if str(sent.pop("assessmentId", assessment.id)) != str(assessment.id):
        raise MettlError("E022", "assessmentId differs from the path")
    if "showReportToCandidate" in sent:  # This operation has its own name for the setting.
        sent["showReportToCandidateOnExit"] = sent.pop("showReportToCandidate")
    check_settings(sent, "E022")
    assessment.settings.update(sent)
    return {"assessment": _describe(mettl, assessment)}


def check_settings(settings: Json, code: str) -> None:
    for name, value in settings.items():
        if name not in DEFAULT_SETTINGS:
            raise MettlError(code, f"no setting is called {name}")
        if name != "exitRedirectionURL":
            expect(value, type(DEFAULT_SETTINGS[name]), name, code)
        elif value not in (None, "") and not is_web_url(value):
            raise MettlError(code, f"{name} is not a URL")


def _describe(mettl: Mettl, assessment: Assessment) -> Json:
    skills = [skill for section in assessment.sections for skill in section["skills"]]
    return {
        "id": assessment.id,
        "name": assessment.name,
        "duration": assessment.duration,
        "testsTaken": _tests_taken(mettl, assessment),
        **assessment.settings,
        "createdAt": spell(assessment.created_at),
        "maxMarks": sum(skill["questionCount"] * skill["correctGrade"] for skill in skills),
        "markingScheme": "FIXED",
        "sections": assessment.sections,
        "registrationFields": assessment.fields,
    }


def _tests_taken(mettl: Mettl, assessment: Assessment) -> int:
    return sum(schedule.tests_taken for schedule in mettl.live_schedules(assessment.id))

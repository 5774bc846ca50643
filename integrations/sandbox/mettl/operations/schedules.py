"""Sections 4.4 to 4.6: reading schedules."""

from integrations.sandbox.mettl.callbacks import URL_FIELDS
from integrations.sandbox.mettl.dates import spell
from integrations.sandbox.mettl.parameters import Parameters
from integrations.sandbox.mettl.records import Json, Schedule
from integrations.sandbox.mettl.vendor import Mettl

WRITE_ONLY = {"sourceApp", "testGradeNotification", *URL_FIELDS}
NOT_IN_VERSION = {
    1: {"visualProctoring", "secureBrowser"},
    2: {"imageProctoring", "isCandidateAuthProctored"},
}
DEFAULTS: Json = {
    "webProctoring": {"enabled": False, "count": 0, "showRemainingCounts": False},
    "secureBrowser": {"enabled": False},
    "scheduleType": "AlwaysOn",
    "scheduleWindow": None,
    "ipAccessRestriction": {"enabled": False},
    "allowCopyPaste": False,
    "exitRedirectionUrl": None,
}


def list_for_assessment(mettl: Mettl, params: Parameters, assessment_id: str) -> Json:
    found = _filtered(mettl.live_schedules(mettl.find_assessment(assessment_id).id), params)
    return {"schedules": [describe(mettl, schedule, params.version) for schedule in found]}


def list_all(mettl: Mettl, params: Parameters) -> Json:
    page = params.page(
        _filtered(mettl.live_schedules(), params),
        {
            "createdAt": lambda schedule: schedule.id,
            "testTaken": lambda schedule: schedule.tests_taken,
            "name": lambda schedule: (schedule.name or "").lower(),
        },
    )
    return {"schedules": [describe(mettl, schedule, params.version) for schedule in page]}


def read(mettl: Mettl, params: Parameters, key: str) -> Json:
    return {"schedule": describe(mettl, mettl.find_schedule(key), params.version)}


def identify(mettl: Mettl, schedule: Schedule) -> Json:
    return {
        "id": schedule.id,
        "name": schedule.name,
        "accessKey": schedule.access_key,
        "accessUrl": mettl.public_link(schedule),
        "status": schedule.status,
    }


def describe(mettl: Mettl, schedule: Schedule, version: int) -> Json:
    assessment = mettl.assessments[schedule.assessment_id]
    hidden = WRITE_ONLY | NOT_IN_VERSION[version]
    return {
        **{name: value for name, value in _settings(schedule).items() if name not in hidden},
        **identify(mettl, schedule),
        "createdAt": spell(schedule.created_at),
        "access": {
            **schedule.access_options,
            "type": _access_type(schedule),
            "candidates": [{"name": name, "email": email} for email, name in schedule.invited.items()],
        },
        "assessmentDetails": {
            "id": 0,  # As Mettl sends it.
            "name": assessment.name,
            "duration": assessment.duration,
            "instructions": assessment.settings.get("instructions"),
            "createdAt": spell(assessment.created_at),
            "maxMarks": 0,
            **dict.fromkeys(("markingScheme", "sections", "registrationFields")),
        },
    }


def _access_type(schedule: Schedule) -> str:
    return "ByInvitation" if schedule.by_invitation else "OpenForAll"


def _settings(schedule: Schedule) -> Json:
    """The settings in both versions' spellings, whichever they were sent in."""
    sent = schedule.settings
    visual: Json = sent.get("visualProctoring") or {
        "mode": "PHOTO" if sent.get("imageProctoring") else "OFF",
        "options": {
            "candidateAuthorization": bool(sent.get("isCandidateAuthProctored")),
            "candidateScreenCapture": False,
        },
    }
    return {
        **DEFAULTS,
        **sent,
        "visualProctoring": visual,
        "imageProctoring": visual.get("mode", "OFF") != "OFF",
        "isCandidateAuthProctored": bool((visual.get("options") or {}).get("candidateAuthorization")),
    }


def _filtered(schedules: list[Schedule], params: Parameters) -> list[Schedule]:
    if "filter" not in params.values:
        return schedules
    wanted = params.json("filter", dict)
    return [row for row in schedules if _matches(_settings(row) | {"type": _access_type(row)}, wanted)]


def _matches(value: object, wanted: object) -> bool:
    if isinstance(value, dict) and isinstance(wanted, dict):
        return all(_matches(value.get(name), part) for name, part in wanted.items())
    return value == wanted

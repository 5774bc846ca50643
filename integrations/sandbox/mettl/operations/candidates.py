"""Sections 6 and 7: registering candidates, and reading and deleting their results."""

from integrations.sandbox.formats import is_email
from integrations.sandbox.mettl.errors import MettlError
from integrations.sandbox.mettl.parameters import Parameters, expect, expect_objects
from integrations.sandbox.mettl.records import (
    COMPLETED,
    EMAIL,
    IN_PROGRESS,
    TO_BE_TAKEN,
    Candidate,
    Json,
    Schedule,
)
from integrations.sandbox.mettl.results import describe_status
from integrations.sandbox.mettl.vendor import Mettl

MOST_REGISTRATIONS = 20
MESSAGES = {
    TO_BE_TAKEN: "The candidate is registered",
    IN_PROGRESS: "The candidate is sitting the test",
    COMPLETED: "The candidate has taken the test",
}


def register(mettl: Mettl, params: Parameters, key: str) -> Json:
    schedule = mettl.find_schedule(key)
    sent = params.json("rd", dict)
    people = expect_objects(sent.get("registrationDetails"), "registrationDetails")
    if not people:
        raise MettlError("E400", "registrationDetails is empty")
    if len(people) > MOST_REGISTRATIONS:
        raise MettlError("E010")
    for person in people:
        check_registration(mettl, schedule, person)
    options = _options_by_email(expect_objects(sent.get("optionalParams") or [], "optionalParams"))

    distinct = {person[EMAIL].lower(): person for person in people}
    rows = [_register(mettl, schedule, person, options.get(email, {})) for email, person in distinct.items()]
    return {"registrationStatus": rows}


def list_all(mettl: Mettl, params: Parameters, key: str) -> Json:
    everyone = mettl.find_schedule(key).candidates.values()
    page = params.page(
        everyone,
        {
            "testStartTime": lambda candidate: candidate.started_at or 0,
            "name": lambda candidate: candidate.name.lower(),
        },
    )
    return {
        "candidates": [_describe(mettl, params, candidate) for candidate in page],
        **({} if params.harsh else {"paging": params.paging(len(everyone))}),
    }


def read(mettl: Mettl, params: Parameters, key: str, email: str) -> Json:
    return {"candidate": _describe(mettl, params, _find(mettl, key, email))}


def delete_report(mettl: Mettl, params: Parameters, key: str, email: str) -> Json:
    candidate = _find(mettl, key, email)
    if candidate.status != COMPLETED:
        raise MettlError("E005" if candidate.status == IN_PROGRESS else "E006")
    del mettl.schedules[key].candidates[email.lower()]
    mettl.deleted_reports.append((key, email.lower(), candidate.marks))
    return {}


def history(mettl: Mettl, params: Parameters, email: str) -> Json:
    if not is_email(email):
        raise MettlError("E004")
    instances = [
        _instance(mettl, params, schedule, candidate)
        for schedule in mettl.live_schedules()
        if (candidate := schedule.candidates.get(email.lower()))
    ]
    if not instances:
        raise MettlError("E009")
    return {"testInstances": instances}


def check_registration(mettl: Mettl, schedule: Schedule, person: Json) -> None:
    for field in mettl.assessments[schedule.assessment_id].fields:
        value = person.get(field["name"])
        if field["required"] and (value is None or not str(value).strip()):
            raise MettlError("E003", field["name"])
    email = person[EMAIL]
    if not is_email(email) or email.lower() in map(str.lower, mettl.refused_emails):
        raise MettlError("E004")


def _options_by_email(options: list[Json]) -> dict[str, Json]:
    for row in options:
        expect(row.get("context_data", ""), str, "context_data")
        if not expect(row.get("compensatory_time", "0"), str, "compensatory_time").isdecimal():
            raise MettlError("E400", "compensatory_time must be whole minutes")
    return {expect(row.get("email"), str, "email").lower(): row for row in options}


def _register(mettl: Mettl, schedule: Schedule, person: Json, options: Json) -> Json:
    email = person[EMAIL]
    known = schedule.candidates.get(email.lower())
    if not schedule.admits(email) and not (known and known.status == COMPLETED):
        return {"email": email, "status": "InValid", "message": "The candidate is not invited", "url": None}

    candidate = mettl.enrol(schedule, person)
    if candidate.status == TO_BE_TAKEN:
        candidate.registration = person
        candidate.context = options.get("context_data", candidate.context)
        if not any(section["isTimed"] for section in mettl.assessment_of(candidate).sections):
            candidate.extra_minutes = int(options.get("compensatory_time", candidate.extra_minutes))
    status = candidate.shown_status
    return {
        "email": candidate.email,
        "status": status,
        "message": MESSAGES.get(status, "The candidate cannot take the test"),
        "url": candidate.link if status in (TO_BE_TAKEN, IN_PROGRESS) else None,
    }


def _find(mettl: Mettl, key: str, email: str) -> Candidate:
    schedule = mettl.find_schedule(key)
    if not is_email(email):
        raise MettlError("E004")
    if email.lower() not in schedule.candidates:
        raise MettlError("E009")
    return schedule.candidates[email.lower()]


def _status(mettl: Mettl, params: Parameters, candidate: Candidate) -> Json:
    essays = params.choice("qr", ("false", "true")) == "true" and mettl.assessment_of(candidate).written
    return describe_status(candidate, mettl.url, params.version, essays=essays, harsh=mettl.faults.harsh)


def _describe(mettl: Mettl, params: Parameters, candidate: Candidate) -> Json:
    return {
        "email": candidate.email,
        "registration": candidate.registration,
        "testStatus": _status(mettl, params, candidate),
    }


def _instance(mettl: Mettl, params: Parameters, schedule: Schedule, candidate: Candidate) -> Json:
    assessment = mettl.assessment_of(candidate)
    return {
        "registrationDetails": candidate.registration,
        "assessmentId": assessment.id,
        "assessmentName": assessment.name,
        "assessmentDuration": assessment.duration,
        "assessmentStatus": "active",
        "accessKey": schedule.access_key,
        "scheduleTitle": schedule.name,
        "scheduleStatus": schedule.status.lower(),
        "test-status": _status(mettl, params, candidate),
    }

"""The Service API's 11 operations. One that returns None is answered with 204."""

import time
from datetime import UTC, datetime

from integrations.sandbox.examunit.records import Candidate, Exam, Json
from integrations.sandbox.examunit.validation import Refusal, check_candidate, check_exam
from integrations.sandbox.examunit.vendor import ExamUnit

INSTITUTE_ID = 12


def create_exam(examunit: ExamUnit, fields: Json) -> Json:
    check_exam(fields)
    if examunit.faults.harsh and fields["type"] != "LIVE_PROCTORING":
        raise Refusal(422, "Only LIVE_PROCTORING is supported.")
    exam = Exam(examunit.next_id(), fields)
    examunit.exams[exam.id] = exam
    return {"Exam": _describe_exam(exam)}


def get_exam(examunit: ExamUnit, fields: Json, exam_id: int) -> Json:
    return {"Exam": _describe_exam(_exam(examunit, exam_id))}


def update_exam(examunit: ExamUnit, fields: Json, exam_id: int) -> Json:
    exam = _exam(examunit, exam_id)
    check_exam(fields)
    exam.fields, exam.updated_at = fields, time.time()
    return {"Exam": _describe_exam(exam)}


def delete_exam(examunit: ExamUnit, fields: Json, exam_id: int) -> None:
    for candidate in _candidates_of(examunit, _exam(examunit, exam_id)):
        del examunit.candidates[candidate.id]
    del examunit.exams[exam_id]


def send_emails(examunit: ExamUnit, fields: Json, exam_id: int) -> Json:
    exam = _exam(examunit, exam_id)
    exam.mailed += 1
    candidates = _candidates_of(examunit, exam)
    for candidate in candidates:
        was_mailed = any(each["incidentType"] == "INVITATION_EMAIL_SENT" for each in candidate.incidents)
        if examunit.faults.harsh or not was_mailed:  # The document does not say that those are skipped.
            examunit.report(candidate.id, "INVITATION_EMAIL_SENT")
    return {"Students": [_describe_candidate(examunit, candidate) for candidate in candidates]}


def create_candidate(examunit: ExamUnit, fields: Json) -> Json:
    details = _candidate_details(examunit, fields)
    candidate = Candidate(examunit.next_id(), **details)
    examunit.issue_links(candidate)
    examunit.candidates[candidate.id] = candidate
    return {"Student": _describe_candidate(examunit, candidate)}


def get_candidate(examunit: ExamUnit, fields: Json, candidate_id: int) -> Json:
    return {"Student": _describe_candidate(examunit, _candidate(examunit, candidate_id))}


def update_candidate(examunit: ExamUnit, fields: Json, candidate_id: int) -> Json:
    candidate = _candidate(examunit, candidate_id)
    vars(candidate).update(_candidate_details(examunit, fields), updated_at=time.time())
    return {"Student": _describe_candidate(examunit, candidate)}


def delete_candidate(examunit: ExamUnit, fields: Json, candidate_id: int) -> None:
    del examunit.candidates[_candidate(examunit, candidate_id).id]


def finish(examunit: ExamUnit, fields: Json, candidate_id: int) -> None:
    status = _candidate(examunit, candidate_id).status
    if status == "STARTED":
        examunit.finish(candidate_id)
    elif status != "FINISHED":
        raise Refusal(422, f"A session that is {status} cannot be finished.")


def logout(examunit: ExamUnit, fields: Json, candidate_id: int) -> None:
    _candidate(examunit, candidate_id).logged_out = True
    examunit.report(candidate_id, "DISCONNECTED")


def _exam(examunit: ExamUnit, exam_id: int) -> Exam:
    if exam_id not in examunit.exams:
        raise Refusal(404, "No exam has this id.")
    return examunit.exams[exam_id]


def _candidate(examunit: ExamUnit, candidate_id: int) -> Candidate:
    if candidate_id not in examunit.candidates:
        raise Refusal(404, "No candidate has this id.")
    return examunit.candidates[candidate_id]


def _candidates_of(examunit: ExamUnit, exam: Exam) -> list[Candidate]:
    return [candidate for candidate in examunit.candidates.values() if candidate.exam_id == exam.id]


def _candidate_details(examunit: ExamUnit, fields: Json) -> Json:
    check_candidate(fields)
    if examunit.faults.harsh and not fields["lastName"]:  # The document says only that it is not null.
        raise Refusal(422, f"lastName is empty, for the candidate at {fields['iframeUrl']}")
    return {
        "exam_id": _exam(examunit, fields["examId"]).id,
        "email": fields["email"],
        "first_name": fields["firstName"],
        "last_name": fields["lastName"],
        "iframe_url": fields["iframeUrl"],
    }


def _describe_exam(exam: Exam) -> Json:
    return {
        "Id": exam.id,
        "InstituteId": INSTITUTE_ID,
        "Name": exam.fields["name"],
        "Type": exam.fields["type"],
        "Status": exam.status,
        "DurationMinutes": exam.fields["durationMinutes"],
        "FirstStartTime": _spell(exam.first_start),
        "LastStartTime": _spell(exam.last_start),
        "SavePersonalData": exam.fields.get("savePersonalData", False),
        "CreatedAt": _spell(exam.created_at),
        "UpdatedAt": _spell(exam.updated_at),
    }


def _describe_candidate(examunit: ExamUnit, candidate: Candidate) -> Json:
    exam = _exam(examunit, candidate.exam_id)
    started, ended = candidate.started_at, candidate.ended_at
    return {
        "Id": candidate.id,
        "Name": candidate.name,
        "FirstName": candidate.first_name,
        "LastName": candidate.last_name,
        "Email": candidate.email,
        "Token": candidate.token,
        "Url": candidate.url,
        "SystemCheckUrl": candidate.system_check_url,
        "ExamId": exam.id,
        "ExamFirstStartTime": _spell(exam.first_start),
        "ExamLastStartTime": _spell(exam.last_start),
        "AutoAssignProctor": True,
        **dict.fromkeys(("AssignedProctorId", "AssignedProctorName", "PhotoUrl", "IdentificationPhotoUrl")),
        "SessionStatus": candidate.status,
        "StartSessionTime": _spell(started),
        "EndSessionTime": _spell(ended),
        "ExamTotalTime": round(ended - started) if started and ended else None,
        "CreatedAt": _spell(candidate.created_at),
        "UpdatedAt": _spell(candidate.updated_at),
    }


def _spell(moment: float | None) -> str | None:
    return None if moment is None else datetime.fromtimestamp(moment, UTC).isoformat(timespec="seconds")

"""The fields that an exam and a candidate take."""

from collections.abc import Callable, Collection, Mapping

from integrations.sandbox.examunit.records import Json
from integrations.sandbox.formats import is_email, is_web_url

Check = Callable[[object], bool]

YEAR_9000 = 221_845_392_000


class Refusal(Exception):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_filled(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _is_flag(value: object) -> bool:
    return isinstance(value, bool)


def _is_count(value: object) -> bool:
    return type(value) is int and value > 0


def _is_moment(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < YEAR_9000


RESOURCES = ("ExternalApplications", "Websites", "Textbooks", "AdditionalResources")
EXAM_REQUIRED = ("name", "type", "durationMinutes", "firstStartTime")
EXAM: dict[str, Check] = {
    "name": _is_filled,
    "type": lambda value: value in ("LIVE_PROCTORING", "RECORD_REVIEW"),
    "durationMinutes": _is_count,
    "firstStartTime": _is_moment,
    "lastStartTime": _is_moment,
    "secondaryCam": _is_flag,
    "savePersonalData": _is_flag,
    **{f"allow{name}": _is_flag for name in ("Calculator", "PenPaper", *RESOURCES)},
    **{f"allowed{name}": _is_text for name in ("CalculatorTypes", *RESOURCES)},
}
CANDIDATE: dict[str, Check] = {
    "examId": _is_count,
    "email": is_email,
    "firstName": _is_filled,
    "lastName": _is_text,
    "iframeUrl": is_web_url,
}


def check_exam(fields: Json) -> None:
    _check(fields, EXAM, EXAM_REQUIRED)
    if fields.get("lastStartTime", YEAR_9000) < fields["firstStartTime"]:
        raise Refusal(422, "lastStartTime is before firstStartTime.")


def check_candidate(fields: Json) -> None:
    _check(fields, CANDIDATE, required=CANDIDATE)


def _check(fields: Json, checks: Mapping[str, Check], required: Collection[str]) -> None:
    if missing := [name for name in required if name not in fields]:
        raise Refusal(422, f"Missing: {', '.join(missing)}.")
    if invalid := [name for name, check in checks.items() if name in fields and not check(fields[name])]:
        raise Refusal(422, f"Not valid: {', '.join(invalid)}.")

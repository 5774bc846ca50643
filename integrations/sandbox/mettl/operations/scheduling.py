"""Section 5: creating and editing schedules."""

from dataclasses import dataclass

from integrations.sandbox.formats import is_email, is_web_url
from integrations.sandbox.mettl.callbacks import URL_FIELDS
from integrations.sandbox.mettl.dates import Window
from integrations.sandbox.mettl.errors import MettlError
from integrations.sandbox.mettl.operations.schedules import NOT_IN_VERSION, describe, identify
from integrations.sandbox.mettl.parameters import Parameters, expect, expect_objects
from integrations.sandbox.mettl.records import Json, Schedule
from integrations.sandbox.mettl.vendor import Mettl


@dataclass(frozen=True)
class Draft:
    name: str | None
    access: Json
    settings: Json

    def apply(self, schedule: Schedule, invited: dict[str, str]) -> None:
        """Replace all but the invitations: what the draft leaves out is lost."""
        schedule.name, schedule.settings = self.name, self.settings
        schedule.by_invitation = self.access.get("type") == "ByInvitation"
        schedule.access_options = {
            name: value
            for name, value in self.access.items()
            if name not in ("type", "candidates", "sendEmail")
        }
        schedule.invited.update(invited)
        if self.access.get("sendEmail"):
            schedule.mailed.extend(invited)


def create(mettl: Mettl, params: Parameters, assessment_id: str) -> Json:
    assessment = mettl.find_assessment(assessment_id)
    draft = _read_draft(params)
    invited = _invitations(draft.access.get("candidates"))
    _check_someone_is_invited(params, draft, invited)
    if not draft.name:
        raise MettlError("E400", "name is required")
    if _is_taken(mettl, assessment.id, draft.name):
        raise MettlError("E000", "a schedule's title must be unique")

    schedule = mettl.schedules[mettl.add_schedule(assessment.id)]
    draft.apply(schedule, invited)
    return {"createdSchedule": {"assessmentId": assessment.id, **identify(mettl, schedule)}}


def edit(mettl: Mettl, params: Parameters, key: str) -> Json:
    schedule = mettl.find_schedule(key)
    draft = _read_draft(params)
    changes = _optional_object(draft.access, "candidates")
    invited = _invitations(changes.get("add"))
    _check_someone_is_invited(params, draft, invited)
    removed = [_address(email) for email in expect(changes.get("remove") or [], list, "remove")]
    if draft.name and draft.name != schedule.name and _is_taken(mettl, schedule.assessment_id, draft.name):
        raise MettlError("E019")

    draft.apply(schedule, invited)
    for email in removed:
        schedule.invited.pop(email, None)
    notification = {"testGradeNotification": draft.settings.get("testGradeNotification")}
    return {"schedule": describe(mettl, schedule, params.version) | notification}


def _read_draft(params: Parameters) -> Draft:
    sent = params.json("sc", dict)
    name, access = sent.get("name"), _optional_object(sent, "access")
    if name is not None:
        expect(name, str, "name")
    if access and access.get("type") not in ("OpenForAll", "ByInvitation"):
        raise MettlError("E400", "access.type is OpenForAll or ByInvitation")
    if not sent.get("sourceApp"):
        raise MettlError("E400", "sourceApp is required")
    for field in (*URL_FIELDS, "exitRedirectionUrl"):
        if sent.get(field) and not is_web_url(sent[field]):
            raise MettlError("E400", f"{field} is not a URL")

    ignored = {"name", "access", "assessmentId", *NOT_IN_VERSION[params.version]}
    settings = {field: value for field, value in sent.items() if field not in ignored}
    _check_window(settings)
    _check_proctoring(_optional_object(settings, "visualProctoring"))
    _check_addresses(_optional_object(settings, "ipAccessRestriction"))
    _check_recipients(_optional_object(settings, "testGradeNotification"))
    return Draft(name, access, settings)


def _check_someone_is_invited(params: Parameters, draft: Draft, invited: dict[str, str]) -> None:
    if params.harsh and draft.access.get("type") == "ByInvitation" and not invited:
        raise MettlError("E400", "candidates are required for ByInvitation")


def _check_window(settings: Json) -> None:
    kind, window = settings.get("scheduleType", "AlwaysOn"), _optional_object(settings, "scheduleWindow")
    if kind == "Fixed":
        try:
            Window.of(settings)
        except ValueError as error:
            raise MettlError("E020", error) from None
    elif kind != "AlwaysOn" or any(window.values()):
        raise MettlError("E020")


def _check_proctoring(visual: Json) -> None:
    _optional_object(visual, "options")
    if visual and visual.get("mode") not in ("OFF", "PHOTO", "VIDEO"):
        raise MettlError("E400", "visualProctoring.mode is OFF, PHOTO or VIDEO")


def _check_addresses(limit: Json) -> None:
    """The document shows `ranges` only as null, so their shape is not checked."""
    if limit.get("enabled") and limit.get("type") not in ("SINGLE", "RANGE"):
        raise MettlError("E400", "ipAccessRestriction.type is SINGLE or RANGE")
    if limit.get("enabled") and limit["type"] == "SINGLE":
        expect(limit.get("ip"), str, "ipAccessRestriction.ip")


def _check_recipients(notification: Json) -> None:
    for recipient in expect(notification.get("recipients") or [], list, "recipients"):
        if not is_email(recipient):
            raise MettlError("E034", recipient)


def _invitations(people: object) -> dict[str, str]:
    rows = [] if people is None else expect_objects(people, "candidates")
    return {_address(row.get("email")): expect(row.get("name"), str, "a candidate's name") for row in rows}


def _address(email: object) -> str:
    if not is_email(email):
        raise MettlError("E004", email)
    return str(email).lower()


def _optional_object(parent: Json, name: str) -> Json:
    return {} if parent.get(name) is None else expect(parent[name], dict, name)


def _is_taken(mettl: Mettl, assessment_id: int, name: str) -> bool:
    return any(schedule.name == name for schedule in mettl.live_schedules(assessment_id))

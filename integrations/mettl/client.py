"""The 19 operations. Each docstring begins with the operation's section in Mettl's API document."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .account import Account, PrebuiltOutcome, PrebuiltTest
from .catalog import Assessment, Schedule
from .errors import Uncertain
from .fields import Id, Payload, rows
from .paging import MAX_PAGE as MAX_PAGE
from .paging import Listing
from .signing import segment
from .sittings import Candidate, Instance, Registration
from .transport import Transport

MAX_REGISTRATIONS = 20
_OLDEST_FIRST = {"sort": "createdAt", "sort_order": "asc"}


class Upload(NamedTuple):
    name: str
    content: bytes


@dataclass(frozen=True)
class Registrant:
    email: str
    fields: Mapping[str, str]
    context: str = ""
    extra_minutes: int = 0
    had_extra_time: bool = False  # Then none is sent as 0, or Mettl might keep what it has.

    def options(self) -> dict[str, str]:
        is_sent = self.extra_minutes or self.had_extra_time
        extra = {"compensatory_time": str(self.extra_minutes)} if is_sent else {}
        return {"email": self.email, "context_data": self.context, **extra}


class _Created(Payload):
    assessment_id: Id


class Client(Transport):
    def account(self, language: str = "en") -> Account:
        """2.1"""
        return Account.read(self.call("GET", "/account", {"languageCode": language}).get("accountInfo"))

    def upload_logo(self, logo: Upload) -> None:
        """2.2"""
        self.call("POST", "/account/upload-logo", files={"logo": logo})

    def set_white_label(
        self,
        look: Mapping[str, str],
        *,
        support_numbers: Sequence[str] = (),
        favicon: Upload | None = None,
        cover: Upload | None = None,
    ) -> None:
        """2.3"""
        files = {name: file for name, file in [("fav", favicon), ("cov", cover)] if file}
        params = {"wl": look, "sn": list(support_numbers) or None}
        self.call("POST", "/account/update-white-labeling", params, files=files)

    def prebuilt_tests(self) -> list[PrebuiltTest]:
        """3.1"""
        return PrebuiltTest.read_all(self.call("GET", "/pbts").get("pbts"))

    def add_prebuilt_tests(self, ids: Sequence[int]) -> list[PrebuiltOutcome]:
        """3.2"""
        reply = self.call("POST", "/pbts/add", {"pbts": list(ids)}, repeatable=False)
        return PrebuiltOutcome.read_all(reply.get("pbts"))

    def create_assessment(self, assessment: Mapping[str, Any]) -> int:
        """4.1. Returns its id. After a time-out it is looked up by its name, which is unique."""
        try:
            reply = self.call("POST", "/assessments", {"assessments": [assessment]}, repeatable=False)
        except Uncertain:
            for known in self.assessments():
                if known.name == assessment["name"]:
                    return known.id
            raise
        return _Created.read(reply).assessment_id

    def assessments(self, *, lenient: bool = False) -> Iterator[Assessment]:
        """4.2, through every page."""
        return Assessment.read_each(
            Listing(self, "/assessments", "assessments", _OLDEST_FIRST), lenient=lenient
        )

    def assessment(self, assessment_id: int) -> Assessment:
        """4.3"""
        return Assessment.read(self.call("GET", f"/assessments/{assessment_id}").get("assessment"))

    def schedules_of(
        self, assessment_id: int, filter: Mapping[str, Any] | None = None, *, lenient: bool = False
    ) -> list[Schedule]:
        """4.4"""
        reply = self.call("GET", f"/assessments/{assessment_id}/schedules", {"filter": filter or None})
        return list(Schedule.read_each(rows(reply.get("schedules")), lenient=lenient))

    def schedules(
        self, filter: Mapping[str, Any] | None = None, *, lenient: bool = False
    ) -> Iterator[Schedule]:
        """4.5, through every page."""
        params = {**_OLDEST_FIRST, "filter": filter or None}
        return Schedule.read_each(Listing(self, "/schedules", "schedules", params), lenient=lenient)

    def schedule(self, access_key: str) -> Schedule:
        """4.6"""
        return Schedule.read(self.call("GET", f"/schedules/{segment(access_key)}").get("schedule"))

    def edit_assessment(self, assessment_id: int, settings: Mapping[str, Any]) -> Assessment:
        """4.7. The reply may lack the sections and registration fields."""
        reply = self.call("POST", f"/assessments/{assessment_id}/settings/edit", {"as": settings})
        return Assessment.read(reply.get("assessment"))

    def create_schedule(self, assessment_id: int, schedule: Mapping[str, Any]) -> str:
        """5.1. Returns its access key. After a time-out it is looked up by its name, which is unique."""
        params = {"sc": {**schedule, "assessmentId": assessment_id}}
        try:
            reply = self.call("POST", f"/assessments/{assessment_id}/schedules", params, repeatable=False)
        except Uncertain:
            for known in self.schedules_of(assessment_id):
                if known.name == schedule["name"]:
                    return known.access_key
            raise
        return Schedule.read(reply.get("createdSchedule")).access_key

    def edit_schedule(self, access_key: str, schedule: Mapping[str, Any]) -> Schedule:
        """5.2. It takes the whole schedule: see `Schedule.settings` and `access_edit`."""
        reply = self.call("POST", f"/schedules/{segment(access_key)}/edit", {"sc": schedule})
        return Schedule.read(reply.get("schedule"))

    def register(self, access_key: str, people: Sequence[Registrant]) -> dict[str, Registration]:
        """6.1.2. Returns each answer under its address in lower case."""
        if len(people) > MAX_REGISTRATIONS:
            raise ValueError(f"Mettl registers at most {MAX_REGISTRATIONS} people in one call.")
        details = {
            "registrationDetails": [{**person.fields, "Email Address": person.email} for person in people],
            "optionalParams": [person.options() for person in people],
        }
        reply = self.call("POST", f"/schedules/{segment(access_key)}/candidates", {"rd": details})
        return {row.email.lower(): row for row in Registration.read_all(reply.get("registrationStatus"))}

    def candidate_page(
        self, access_key: str, offset: int, *, answers: bool = False
    ) -> tuple[list[Candidate], bool]:
        """6.2, one page, and whether another may follow. A row that cannot be read is left out.

        The order is by name, because the default one shifts while people sit the test.
        """
        params = {"sort": "name", "sort_order": "asc", "qr": answers}
        listing = Listing(self, f"/schedules/{segment(access_key)}/candidates", "candidates", params)
        page, more = listing.page(offset)
        return list(Candidate.read_each(page, lenient=True)), more

    def candidate(self, access_key: str, email: str, *, answers: bool = False) -> Candidate:
        """6.3"""
        path = f"/schedules/{segment(access_key)}/candidates/{segment(email)}"
        return Candidate.read(self.call("GET", path, {"qr": answers}).get("candidate"))

    def delete_report(self, access_key: str, email: str) -> None:
        """6.4. It is never repeated blindly: by then the report could be that of a new sitting."""
        self.call("DELETE", f"/schedules/{segment(access_key)}/candidates/{segment(email)}", repeatable=False)

    def instances(self, email: str, *, answers: bool = False) -> list[Instance]:
        """7"""
        reply = self.call("GET", f"/candidates/{segment(email)}", {"qr": answers})
        return Instance.read_all(reply.get("testInstances"))

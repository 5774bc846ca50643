"""What candidates and proctors can do, for the pages and for tests alike."""

from datetime import UTC, datetime, timedelta

from integrations.sandbox.courier import Courier
from integrations.sandbox.examunit.records import Candidate, ExamUnitState, rfc3339
from integrations.sandbox.faults import Faults
from integrations.sandbox.locking import StateLock

STATUS_AFTER = {
    "SESSION_JOINED": "JOINED",
    "SESSION_APPROVAL_REQUESTED": "APPROVAL_REQUESTED",
    "SESSION_APPROVED": "APPROVED",
    "SESSION_APPROVAL_REVERTED": "JOINED",
    "SESSION_STARTED": "STARTED",
    "SESSION_FINISHED": "FINISHED",
    "SESSION_DISMISSED": "DISMISSED",
    "SESSION_CLOSED": "CLOSED",
    "SESSION_CLOSED_AUTOMATICALLY": "CLOSED",
}
SYSTEM_STEPS = ("START", "MICROPHONE", "SPEAKERS", "SCREENSHARE", "WEB_CAM", "FINISH")
IDENTITY_STEPS = ("START", "FACE_PHOTO", "ID_CARD", "FINISH")


class ExamUnit(ExamUnitState):
    def __init__(self, lock: StateLock, courier: Courier, faults: Faults | None = None) -> None:
        super().__init__()
        self.lock = lock
        self.faults = faults or Faults()
        self.url = ""
        self._courier = courier
        self._last_moment = datetime.min.replace(tzinfo=UTC)

    def restore(self, state: ExamUnitState) -> None:
        vars(self).update(vars(state))

    def move_to(self, url: str) -> None:
        self.url = url
        for candidate in self.candidates.values():
            self.issue_links(candidate)

    def issue_links(self, candidate: Candidate) -> None:
        candidate.url = f"{self.url}/session/{candidate.id}/{candidate.token}"
        candidate.system_check_url = f"{candidate.url}/system-check"

    def next_id(self) -> int:
        self.last_id += 1
        return self.last_id

    def report(
        self, candidate_id: int, incident_type: str, data: object = None, *, at: datetime | None = None
    ) -> None:
        """Record an incident and queue its webhook. Any type is taken, as ExamUnit may add new ones."""
        with self.lock:
            candidate = self.candidates[candidate_id]
            moment = at or self._now()
            incident = {"triggeredAt": rfc3339(moment), "incidentType": incident_type, "additionalData": data}
            candidate.incidents.append(incident)
            _advance(candidate, incident_type, moment.timestamp())
            if self.webhook_url:
                payload = {"timestamp": rfc3339(datetime.now(UTC)), "candidateId": candidate.id, **incident}
                self._courier.send("examunit", self.webhook_url, payload, candidate.id)

    def join(self, candidate_id: int) -> None:
        with self.lock:
            if self.candidates[candidate_id].status == "NONE":
                self.report(candidate_id, "SESSION_JOINED")
                self.report(candidate_id, "CONNECTED")

    def pass_system_check(self, candidate_id: int) -> None:
        with self.lock:
            for step in SYSTEM_STEPS:
                self.report(candidate_id, "SYSTEM_CHECK_STEP_CHANGED", step)
            self.candidates[candidate_id].system_checked = True

    def pass_identity_check(self, candidate_id: int) -> None:
        with self.lock:
            for step in IDENTITY_STEPS:
                self.report(candidate_id, "IDENTITY_CHECK_STEP_CHANGED", step)
            self._report_streams(candidate_id, "STARTED")
            self.candidates[candidate_id].identity_checked = True

    def check_in(self, candidate_id: int) -> None:
        with self.lock:
            self.join(candidate_id)
            self.pass_system_check(candidate_id)
            self.pass_identity_check(candidate_id)
            self.report(candidate_id, "SESSION_APPROVAL_REQUESTED")

    def admit(self, candidate_id: int) -> None:
        with self.lock:
            candidate = self.candidates[candidate_id]
            if candidate.status in ("NONE", "JOINED"):
                self.check_in(candidate_id)
            if candidate.status not in ("APPROVED", "STARTED"):
                self.report(candidate_id, "SESSION_APPROVED")
            if candidate.status != "STARTED":
                self.report(candidate_id, "SESSION_STARTED")

    def finish(self, candidate_id: int) -> None:
        with self.lock:
            self.report(candidate_id, "SESSION_FINISHED")
            self._report_streams(candidate_id, "STOPPED")

    def _report_streams(self, candidate_id: int, change: str) -> None:
        streams = ["CAMERA", "AUDIO", "SCREENSHARE"]
        if self.exams[self.candidates[candidate_id].exam_id].fields.get("secondaryCam"):
            streams.append("MOBILE_CAMERA")
        for stream in streams:
            self.report(candidate_id, f"{stream}_{change}")

    def _now(self) -> datetime:
        """Incidents are ordered by time alone, so no two share a moment, even when a test stops the clock."""
        now = datetime.now(UTC)
        if now <= self._last_moment < now + timedelta(seconds=1):
            now = self._last_moment + timedelta(microseconds=1)
        self._last_moment = now
        return now


def _advance(candidate: Candidate, incident_type: str, moment: float) -> None:
    if incident_type not in STATUS_AFTER:
        return
    candidate.status, candidate.updated_at = STATUS_AFTER[incident_type], moment
    if incident_type == "SESSION_APPROVAL_REVERTED":
        candidate.identity_checked = False
    if candidate.status == "STARTED":
        candidate.started_at = candidate.started_at or moment
    candidate.ended_at = (candidate.ended_at or moment) if candidate.has_ended else None

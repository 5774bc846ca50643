"""The four notifications, each sent only where the schedule has a URL for it."""

import json
import time
from dataclasses import dataclass

from integrations.sandbox.courier import Courier
from integrations.sandbox.mettl.catalog import Catalog
from integrations.sandbox.mettl.dates import spell
from integrations.sandbox.mettl.records import Candidate, Json, Schedule
from integrations.sandbox.mettl.results import ENDINGS, describe_result, describe_status

STARTED = "testStartNotificationUrl"
FINISHED = "testFinishNotificationUrl"
GRADED = "testGradedNotificationUrl"
REOPENED = "testResumeEnabledForExpiredTestURL"
URL_FIELDS = (STARTED, FINISHED, GRADED, REOPENED)

CLIENT_ID = 4200


@dataclass
class Callbacks:
    catalog: Catalog
    courier: Courier

    def started(self, candidate: Candidate) -> None:
        body = {"assessment_id": self._schedule(candidate).assessment_id}
        self._send(STARTED, candidate, _event("startAssessment", candidate) | body)

    def finished(self, candidate: Candidate) -> None:
        body = {
            "assessment_id": self._schedule(candidate).assessment_id,
            "finish_mode": ENDINGS[candidate.mode].finish_mode,
        }
        self._send(FINISHED, candidate, _event("finishTest", candidate) | body)

    def graded(self, candidate: Candidate) -> None:
        schedule = self._schedule(candidate)
        result = describe_result(candidate)
        scores = [
            {
                "sectionName": row["sectionName"],
                "sectionScore": row["totalMarks"],
                "sectionMaxScore": row["maxMarks"],
            }
            for row in result["sectionMarks"]
        ]
        body = {
            "assessmentId": schedule.assessment_id,
            "assessment_name": self.catalog.assessments[schedule.assessment_id].name,
            "schedule_title": schedule.name,
            "client_id": CLIENT_ID,
            "finish_mode": ENDINGS[candidate.mode].finish_mode,
            "start_time_GMT": spell(candidate.started_at, "UTC"),
            "end_time_GMT": spell(candidate.ended_at, "UTC"),
            "start_time": spell(candidate.started_at, "IST"),
            "end_time": spell(candidate.ended_at, "IST"),
            "marks_scored": candidate.marks,
            "max_marks": candidate.max_marks,
            "percentile": result["percentile"],
            "total_attempt_time": int(result["attemptTime"]),
            "sectional_scores": json.dumps(scores, separators=(",", ":")),
            "grading_type": "NormalGrading",
            "registrationDetails": candidate.registration,
            "proctoringDetails": None,
            "testStatus": describe_status(candidate, self.catalog.url, version=2),
        }
        self._send(GRADED, candidate, _event("gradedAssessment", candidate) | body)

    def reopened(self, candidate: Candidate) -> None:
        self._send(REOPENED, candidate, {"assessmentId": self._schedule(candidate).assessment_id})

    def _schedule(self, candidate: Candidate) -> Schedule:
        return self.catalog.schedules[candidate.access_key]

    def _send(self, url_field: str, candidate: Candidate, body: Json) -> None:
        settings = self._schedule(candidate).settings
        if url := settings.get(url_field):
            common = {
                "candidate_instance_id": candidate.id,
                "context_data": candidate.context,
                "source_app": settings.get("sourceApp", "Mettl"),
                "notification_url": url,
            }
            self.courier.send("mettl", url, body | common, candidate.id)


def _event(kind: str, candidate: Candidate) -> Json:
    return {
        "EVENT_TYPE": kind,
        "invitation_key": candidate.access_key,
        "timestamp_GMT": spell(time.time()),
        "name": candidate.name,
        "email": candidate.email,
    }

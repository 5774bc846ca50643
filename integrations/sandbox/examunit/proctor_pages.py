"""The proctor's desk."""

from dataclasses import dataclass

from integrations.sandbox.examunit.vendor import ExamUnit
from integrations.sandbox.rendering import not_found, notice, render
from integrations.sandbox.web import Request, Response, Route, redirect

ROWS_SHOWN = 200
BUTTONS = {
    "SESSION_APPROVED": "Approve",
    "SESSION_APPROVAL_REVERTED": "Revert",
    "SESSION_DISMISSED": "Dismiss",
    "EVALUATION_CREATED": "Evaluate",
    "SESSION_CLOSED": "Close",
    "CAMERA_STOPPED": "Stop the camera",
    "CAMERA_STARTED": "Start the camera",
}


@dataclass
class ProctorPages:
    examunit: ExamUnit

    def routes(self) -> list[Route]:
        return [
            Route("GET", "/examunit/proctor/?", self.desk),
            Route("POST", r"/examunit/proctor/(\d+)", self.act),
        ]

    def desk(self, request: Request) -> Response:
        search = request.query.get("email", "")
        with self.examunit.lock:
            found = [
                (candidate, self.examunit.exams.get(candidate.exam_id))
                for candidate in reversed(self.examunit.candidates.values())
                if search.lower() in candidate.email.lower()
            ]
            return render(
                "examunit/proctor.html",
                rows=found[:ROWS_SHOWN],
                hidden=len(found[ROWS_SHOWN:]),
                search=search,
                buttons=BUTTONS.items(),
            )

    def act(self, request: Request, candidate_id: str) -> Response:
        incident = request.form.get("incident", "")
        if incident not in (*BUTTONS, "MANUAL"):
            return notice("Nothing was reported", "A proctor cannot cause that incident.", status=400)
        message = request.form.get("message", "") if incident == "MANUAL" else None
        with self.examunit.lock:
            if int(candidate_id) not in self.examunit.candidates:
                return not_found()
            self.examunit.report(int(candidate_id), incident, message)
        return redirect("/examunit/proctor/")

"""The candidate's way from the system check to the framed exam."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from integrations.sandbox.examunit.records import Candidate
from integrations.sandbox.examunit.vendor import ExamUnit
from integrations.sandbox.keys import same_secret
from integrations.sandbox.rendering import not_found, render
from integrations.sandbox.web import Request, Response, Route, redirect

View = Callable[[Request, Candidate], Response]


@dataclass
class CandidatePages:
    examunit: ExamUnit

    def routes(self) -> list[Route]:
        views = {"": self.session, "/system-check": self.system_check, "/status": self.status}
        return [
            Route("*", rf"/examunit/session/(\d+)/(\w+){suffix}", partial(self._for_candidate, view))
            for suffix, view in views.items()
        ]

    def session(self, request: Request, candidate: Candidate) -> Response:
        self.examunit.join(candidate.id)
        step = self._step(candidate)
        if request.method != "POST":
            return self._render(candidate, step)
        # A button from a page that has gone stale must not take whichever step is next.
        if request.form.get("step") == step:
            self._take(candidate, step)
        return redirect(candidate.url)

    def system_check(self, request: Request, candidate: Candidate) -> Response:
        if request.method != "POST":
            return self._render(candidate, "system_checked" if candidate.system_checked else "system")
        if not candidate.system_checked:
            self.examunit.pass_system_check(candidate.id)
        return redirect(candidate.system_check_url)

    def status(self, request: Request, candidate: Candidate) -> Response:
        """A strip that refreshes itself beside the exam, whose own page would lose its answers that way."""
        return render("examunit/status.html", candidate=candidate)

    def _for_candidate(self, view: View, request: Request, candidate_id: str, token: str) -> Response:
        with self.examunit.lock:
            candidate = self.examunit.candidates.get(int(candidate_id))
            return (
                view(request, candidate) if candidate and same_secret(token, candidate.token) else not_found()
            )

    def _render(self, candidate: Candidate, step: str) -> Response:
        exam = self.examunit.exams[candidate.exam_id]
        return render("examunit/session.html", candidate=candidate, exam=exam, step=step)

    def _step(self, candidate: Candidate) -> str:
        exam = self.examunit.exams[candidate.exam_id]
        if candidate.has_ended:
            return "ended"
        if candidate.logged_out:
            return "logged_out"
        if candidate.status == "STARTED":
            return "exam"
        if candidate.status == "JOINED" and not candidate.system_checked:
            return "system"
        if candidate.status == "JOINED" and not candidate.identity_checked:
            return "identity"
        if exam.is_live and candidate.status != "APPROVED":
            return "approval"
        return {"UPCOMING": "early", "RUNNING": "start"}.get(exam.status, "late")

    def _take(self, candidate: Candidate, step: str) -> None:
        match step:
            case "system":
                self.examunit.pass_system_check(candidate.id)
            case "identity":
                self.examunit.pass_identity_check(candidate.id)
                if self.examunit.exams[candidate.exam_id].is_live:
                    self.examunit.report(candidate.id, "SESSION_APPROVAL_REQUESTED")
            case "approval":
                self.examunit.report(candidate.id, "SESSION_APPROVED")
            case "start":
                self.examunit.report(candidate.id, "SESSION_STARTED")
            case "logged_out":
                candidate.logged_out = False
                self.examunit.report(candidate.id, "CONNECTED")

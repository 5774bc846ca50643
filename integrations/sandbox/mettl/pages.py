"""What a candidate sees. A link's token is its only credential, so the pages work in a frame."""

from dataclasses import dataclass
from datetime import UTC, datetime

import nh3

from integrations.sandbox.calls import Call
from integrations.sandbox.gateway import Gateway
from integrations.sandbox.mettl import paper, reports
from integrations.sandbox.mettl.dates import Window
from integrations.sandbox.mettl.errors import MettlError
from integrations.sandbox.mettl.obstacles import OBSTACLES
from integrations.sandbox.mettl.operations.candidates import check_registration
from integrations.sandbox.mettl.records import COMPLETED, EMAIL, IN_PROGRESS, TO_BE_TAKEN, Candidate, Schedule
from integrations.sandbox.mettl.vendor import Mettl
from integrations.sandbox.rendering import not_found, notice, render
from integrations.sandbox.web import Request, Response, Route, json_response, redirect

NOT_INVITED = "This test is by invitation, and this email address has none."


@dataclass
class MettlPages:
    mettl: Mettl
    gateway: Gateway

    def routes(self) -> list[Route]:
        return [
            Route("*", "/mettl/take-test", self.personal_link),
            Route("*", r"/mettl/authenticateKey/(\w+)", self.public_link),
            Route("GET", r"/mettl/reports/(\w+)", self.html_report),
            Route("GET", r"/mettl/reports/(\w+)\.pdf", self.pdf_report),
        ]

    def public_link(self, request: Request, key: str) -> Response:
        with self.mettl.lock:
            schedule = self.mettl.schedules.get(key)
            if not schedule or not self.mettl.is_live(schedule):
                return not_found()
            if reason := _why_closed(schedule):
                return _refuse(reason)
            assessment = self.mettl.assessments[schedule.assessment_id]
            if request.method != "POST":
                return render("mettl/register.html", assessment=assessment)

            person = {
                field["name"]: request.form.get(field["name"], "").strip() for field in assessment.fields
            }
            try:
                check_registration(self.mettl, schedule, person)
            except MettlError as error:
                return render("mettl/register.html", status=400, assessment=assessment, error=str(error))
            if not schedule.admits(person[EMAIL]):
                return _refuse(NOT_INVITED)
            return redirect(self.mettl.enrol(schedule, person).link)

    def personal_link(self, request: Request) -> Response:
        token = request.query.get("ec", "")
        with self.mettl.lock:
            candidate = self.mettl.holder_of(token)
            if not candidate or candidate.token != token:
                return not_found()
            if reason := self._why_barred(candidate):
                return _refuse(reason)
            if request.method == "POST":
                return self._act(request, candidate)
            assessment = self.mettl.assessment_of(candidate)
            page = {TO_BE_TAKEN: "instructions", IN_PROGRESS: "questions"}.get(candidate.status, "thanks")
            return render(
                f"mettl/{page}.html",
                instructions=nh3.clean(str(assessment.settings.get("instructions") or "")),
                assessment=assessment,
                candidate=candidate,
                minutes=assessment.duration + candidate.extra_minutes,
                questions=paper.QUESTIONS,
                essay=paper.ESSAY,
            )

    def html_report(self, request: Request, token: str) -> Response:
        report = self._report(token)
        return render("mettl/report.html", report=report, token=token) if report else not_found()

    def pdf_report(self, request: Request, token: str) -> Response:
        def download() -> Response:
            report = self._report(token)
            return (
                Response(reports.draw_pdf(report), content_type="application/pdf") if report else not_found()
            )

        def refuse(code: str) -> Response:
            return json_response(MettlError(code).envelope(version=2))

        return self.gateway.serve(Call("mettl", "pdf", request.path, request.query), download, refuse)

    def _report(self, token: str) -> reports.Report | None:
        with self.mettl.lock:
            candidate = self.mettl.holder_of(token)
            if candidate and candidate.report_token == token and candidate.has_result:
                return reports.summarise(self.mettl.assessment_of(candidate), candidate)
        return None

    def _why_barred(self, candidate: Candidate) -> str | None:
        schedule = self.mettl.schedules[candidate.access_key]
        if candidate.status == COMPLETED:
            return None
        if candidate.obstacle and (refusal := OBSTACLES[candidate.obstacle].refusal):
            return refusal
        if candidate.shown_status not in (TO_BE_TAKEN, IN_PROGRESS):
            return "This link has been withdrawn."
        if not schedule.admits(candidate.email):
            return NOT_INVITED
        # The window limits when a sitting starts, not when it ends.
        return _why_closed(schedule) if candidate.status == TO_BE_TAKEN else None

    def _act(self, request: Request, candidate: Candidate) -> Response:
        action = request.form.get("action")
        if action == "begin" and candidate.status == TO_BE_TAKEN:
            self.mettl.begin(candidate.access_key, candidate.email)
        elif action == "submit" and candidate.status == IN_PROGRESS:
            picked = [request.form.get(f"q{number}", "") for number in range(1, len(paper.QUESTIONS) + 1)]
            candidate.choices = [int(option) if option in set("0123") else None for option in picked]
            candidate.essay = request.form.get("essay", "")
            marks = sum(paper.mark(candidate.choices))
            self.mettl.finish(candidate.access_key, candidate.email, marks, max_marks=paper.MAX_MARKS)
        exit_url = self.mettl.assessment_of(candidate).settings.get("exitRedirectionURL")
        return redirect(exit_url if exit_url and candidate.status == COMPLETED else candidate.link)


def _why_closed(schedule: Schedule) -> str | None:
    if schedule.status != "ACTIVE":
        return "This schedule is not active."
    if schedule.settings.get("scheduleType") != "Fixed":
        return None
    try:
        window = Window.of(schedule.settings)
    except ValueError:
        return "This schedule has no valid window."
    return None if window.holds(datetime.now(UTC)) else "This test is not open at this time."


def _refuse(reason: str) -> Response:
    return notice("You cannot take this test", reason, status=403)

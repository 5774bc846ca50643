"""The index page, from which a person or a script plays the vendors' staff and sets faults."""

import math
from dataclasses import dataclass

from integrations.sandbox.calls import OPERATIONS
from integrations.sandbox.courier import Courier
from integrations.sandbox.faults import Faults
from integrations.sandbox.formats import finite_number
from integrations.sandbox.mettl.errors import MettlError
from integrations.sandbox.mettl.obstacles import OBSTACLES
from integrations.sandbox.mettl.records import Candidate, Schedule
from integrations.sandbox.mettl.vendor import Mettl
from integrations.sandbox.rendering import TEMPLATES, notice, render
from integrations.sandbox.web import Request, Response, Route, redirect

ROWS_SHOWN = 50
DIALS = {
    "latency": "Seconds added to each answer",
    "error_rate": "Chance of an error",
    "silence_rate": "Chance of no answer",
    "silence_seconds": "Seconds before hanging up",
    "delay": "Seconds that an event waits",
    "drop_rate": "Chance that an event is lost",
    "repeat_rate": "Chance that an event comes twice",
}
SWITCHES = ("reorder", "paused", "harsh")


@dataclass
class Console:
    mettl: Mettl
    faults: Faults
    courier: Courier

    def routes(self) -> list[Route]:
        return [
            Route("GET", "/", self.index),
            Route("GET", r"/sandbox\.css", self.stylesheet),
            Route("POST", "/faults", self.set_faults),
            Route("POST", "/candidates", self.change_candidate),
        ]

    def stylesheet(self, request: Request) -> Response:
        return Response((TEMPLATES / "sandbox.css").read_bytes(), content_type="text/css")

    def index(self, request: Request) -> Response:
        search = request.query.get("email", "")
        with self.mettl.lock:
            return render(
                "index.html",
                schedules=[self._listing(schedule, search) for schedule in self.mettl.live_schedules()],
                search=search,
                faults=self.faults,
                courier=self.courier,
                dials=[(name, label, getattr(self.faults, name)) for name, label in DIALS.items()],
                switches=[
                    ("reorder", "Events come in any order", self.faults.reorder),
                    ("paused", "Events are held back", self.courier.paused),
                    ("harsh", "The harsher reading of each unknown", self.faults.harsh),
                ],
                obstacles=OBSTACLES,
                operations=OPERATIONS.items(),
            )

    def change_candidate(self, request: Request) -> Response:
        key, email, action = (request.form.get(name, "") for name in ("key", "email", "action"))
        try:
            match action:
                case "grade":
                    self.mettl.grade(key, email, finite_number(request.form.get("marks", "")))
                case "expire":
                    self.mettl.finish(key, email, 0, mode="Expired")
                case "reopen":
                    self.mettl.reopen(key, email)
                case "stop":
                    self.mettl.finish(key, email, 8, mode="Stopped", reason="Suspicious Software Detected")
                case "distrust":
                    self.mettl.rate(key, email, "Low")
                case "obstruct":
                    self.mettl.obstruct(key, email, request.form.get("obstacle", ""))
                case _:
                    raise ValueError("The action is grade, expire, reopen, stop, distrust or obstruct.")
        except (LookupError, ValueError, MettlError) as error:
            return notice("Nothing was changed", str(error), status=400)
        return redirect("/")

    def set_faults(self, request: Request) -> Response:
        """Change the faults that the form names, and leave the others."""
        form = {name: value.strip() for name, value in request.form.items() if value.strip()}
        if "clear" in form:
            self.faults.clear()
            self.courier.paused = False
            return redirect("/")
        try:
            changes = {name: _dial(name, form[name]) for name in DIALS if name in form}
            switches = {name: _switch(name, form[name]) for name in SWITCHES if name in form}
            seed = int(form["seed"]) if "seed" in form else None
            if unknown := form.keys() - {*changes, *switches, "seed", "operation", "how", "times"}:
                raise ValueError(f"No fault is called {', '.join(sorted(unknown))}.")
            if form.keys() & {"operation", "how"}:
                self._plan_failure(form.get("operation", ""), form.get("how", ""), form.get("times", "1"))
        except ValueError as error:
            return notice("Nothing was changed", str(error), status=400)

        if seed is not None:
            self.faults.seed(seed)
        self.courier.paused = switches.pop("paused", self.courier.paused)
        vars(self.faults).update(changes, **switches)
        return redirect("/")

    def _plan_failure(self, operation: str, how: str, times: str) -> None:
        self.faults.fail(
            operation, int(how) if how.isdecimal() else how, None if times == "always" else int(times)
        )

    def _listing(self, schedule: Schedule, search: str) -> dict[str, object]:
        found: list[Candidate] = [
            candidate for email, candidate in reversed(schedule.candidates.items()) if search.lower() in email
        ]
        return {
            "schedule": schedule,
            "assessment": self.mettl.assessments[schedule.assessment_id],
            "link": self.mettl.public_link(schedule),
            "candidates": found[:ROWS_SHOWN],
            "hidden": len(found[ROWS_SHOWN:]),
        }


def _dial(name: str, text: str) -> float:
    highest = 1 if name.endswith("_rate") else math.inf
    if not 0 <= (value := finite_number(text)) <= highest:
        raise ValueError(f"{name} must be between 0 and {highest}.")
    return value


def _switch(name: str, text: str) -> bool:
    if text not in ("true", "on", "1", "false", "off", "0"):
        raise ValueError(f"{name} must be true or false.")
    return text in ("true", "on", "1")

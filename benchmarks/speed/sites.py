"""One portal under measurement: a database of its own, and the processes that `serve` would run."""

from collections.abc import Mapping
from pathlib import Path

from django.conf import settings
from django.db import connection

from benchmarks.deployment import Deployment, answers, wait_for
from benchmarks.servers import free_port
from portal.operations.processes import celery_command, web_command, worker_commands

from .memory import Peaks


class Site(Deployment):
    def __init__(self, folder: Path, values: Mapping[str, str], database: str, peaks: Peaks) -> None:
        super().__init__(folder, {**values, "CELERY_SKIP_CHECKS": "1"})
        self.database, self.peaks = database, peaks

    def attach(self) -> None:
        """Point this process's models at this site."""
        connection.close()
        connection.settings_dict["NAME"] = self.database
        settings.BASE_URL = self.url

    def start_web(self) -> None:
        self.start("web", *web_command("127.0.0.1", self.port))
        self.wait_until_ready()

    def start_baseline_web(self, module: str) -> int:
        """The same server with the same options, on a baseline's settings. Returns its port."""
        port = free_port()
        self.start_baseline("web", module, web_command("127.0.0.1", port))
        wait_for(lambda: answers(f"http://127.0.0.1:{port}/healthz"), "the baseline's server")
        return port

    def start_baseline(self, name: str, module: str, command: list[str]) -> None:
        chosen = f"DJANGO_SETTINGS_MODULE={__package__}.baselines.{module}"
        self.start(f"baseline {name}", "env", chosen, *command)

    def start_workers(self, replicas: int = 1) -> None:
        for replica in range(replicas):
            for name, command in worker_commands().items():
                self.start(f"{name} {replica + 1}", *command)
        self.start("beat", *celery_command("beat"))

    def kill(self, name: str) -> None:
        if not name.startswith("baseline"):
            self.peaks.note("web" if name == "web" else "worker", self.processes[name].pid)
        super().kill(name)

    def check_logs(self) -> None:
        """A figure means nothing if a process was failing meanwhile."""
        for path in self.folder.glob("*.log"):
            if (start := (log := self.log(path.stem)).find("Traceback")) >= 0:
                raise RuntimeError(f"The {path.stem} failed:\n{log[start : start + 6000]}")

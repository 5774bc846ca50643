"""An uploaded roster: checked, previewed, confirmed, imported. Its files live in the shared storage."""

import codecs
import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from tempfile import TemporaryFile
from typing import IO, TYPE_CHECKING

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone

from assessments.catalog.refusals import Refusal
from assessments.entitlements.rosters import importing
from assessments.entitlements.rosters.lines import Lines, Outcome
from assessments.entitlements.rosters.rows import read_lines
from integrations.outbox.models import Job

from .. import work
from ..models import RosterImport
from .importing import import_roster

if TYPE_CHECKING:
    from portal.accounts.models import User

INLINE_BYTES = 30_000  # Larger files go to the worker.
KEPT_FOR = timedelta(days=1)
State = RosterImport.State


def upload(name: str, content: bytes, *, date_order: str, notify: bool, by: "User") -> RosterImport:
    roster = RosterImport.objects.create(
        name=name[:255], size=len(content), date_order=date_order, notify=notify, created_by=by
    )
    _write(roster, "upload", io.BytesIO(content))
    _owe(roster)
    _run_if_small(roster)
    return roster


def confirm(roster: RosterImport) -> None:
    with transaction.atomic():
        previewed = RosterImport.objects.filter(pk=roster.pk, state=State.PREVIEWED, has_files=True)
        if not previewed.update(state=State.IMPORTING):
            raise Refusal("This roster is not waiting to be confirmed.")
        _owe(roster)
    roster.refresh_from_db()
    _run_if_small(roster)


def _owe(roster: RosterImport) -> None:
    # A small one is done here and now. Its job matters only if this process dies first.
    is_small = roster.size <= INLINE_BYTES
    work.ROSTER.owe(roster.pk, at=timezone.now() + timedelta(minutes=1) if is_small else None)


def _run_if_small(roster: RosterImport) -> None:
    if roster.size <= INLINE_BYTES:
        _run(roster)
        work.ROSTER.jobs(roster.pk).delete()


@work.ROSTER.handler
def run_in_worker(job: Job) -> None:
    roster = RosterImport.objects.get(pk=job.key)
    if roster.is_running:
        _run(roster)


def _run(roster: RosterImport) -> None:
    lines = Lines()
    try:
        if not roster.has_files:
            raise Refusal("The file is no longer kept. Upload it again.")
        lines = read_lines(_read(roster, "upload"), roster.date_order)
        is_confirmed = roster.state == State.IMPORTING
        lines = _import(roster, lines) if is_confirmed else importing.compare(lines)
        if lines.counts[Outcome.WRONG]:
            raise Refusal(
                "Some rows are wrong, so nothing can be imported. Mend them and upload the file again."
            )
        roster.state = State.DONE if is_confirmed else State.PREVIEWED
    except Refusal as refusal:
        roster.state, roster.problem = State.REFUSED, str(refusal)
    roster.counts = lines.counts
    _write_report(roster, lines)
    roster.save(update_fields=["state", "problem", "counts"])


def _import(roster: RosterImport, lines: Lines) -> Lines:
    def progress(done: int) -> None:
        # In a file, because nobody else can see the rows of a transaction that is still open.
        _write(roster, "progress", io.BytesIO(b"%d" % (100 * done // len(lines))))

    return import_roster(lines, by=roster.created_by, notify=roster.notify, progress=progress)


def percent_done(roster: RosterImport) -> int:
    try:
        return int(_read(roster, "progress"))
    except (OSError, ValueError):
        return 0


def _write_report(roster: RosterImport, lines: Lines) -> None:
    with TemporaryFile() as file:
        csv.writer(codecs.getwriter("utf-8")(file)).writerows(
            [line.number, line.outcome, line.email, line.target or "", line.details, line.remark]
            for line in lines
        )
        file.seek(0)
        _write(roster, "report", file)


def report_rows(roster: RosterImport, outcome: str = "") -> Iterator[list[str]]:
    with suppress(FileNotFoundError), default_storage.open(_path(roster, "report")) as file:
        yield from (row for row in csv.reader(codecs.iterdecode(file, "utf-8")) if outcome in ("", row[1]))


def drop_files(roster: RosterImport) -> None:
    for part in ("upload", "report", "progress"):
        default_storage.delete(_path(roster, part))
    RosterImport.objects.filter(pk=roster.pk).update(has_files=False)


@work.PRUNE_ROSTERS.handler
def prune(job: Job) -> None:
    for roster in RosterImport.objects.filter(has_files=True, created_at__lt=timezone.now() - KEPT_FOR):
        drop_files(roster)


def _path(roster: RosterImport, part: str) -> str:
    return f"rosters/{roster.pk}-{part}"


def _read(roster: RosterImport, part: str) -> bytes:
    with default_storage.open(_path(roster, part)) as file:
        return file.read()


def _write(roster: RosterImport, part: str, content: IO[bytes]) -> None:
    default_storage.delete(_path(roster, part))
    default_storage.save(_path(roster, part), File(content))

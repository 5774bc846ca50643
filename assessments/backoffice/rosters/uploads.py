"""An uploaded roster: checked, previewed, confirmed, imported."""

from collections.abc import Collection, Iterator
from dataclasses import asdict
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from assessments.catalog.refusals import Refusal
from assessments.entitlements.rosters import importing, tables
from assessments.entitlements.rosters.choices import Choices
from assessments.entitlements.rosters.lines import Lines
from assessments.entitlements.rosters.reading import Roster
from integrations.outbox.models import Job

from .. import work
from ..models import RosterImport
from . import files
from .files import Part
from .importing import import_roster

if TYPE_CHECKING:
    from portal.accounts.models import User

INLINE_BYTES = 30_000  # Larger files go to the worker.
KEPT_FOR = timedelta(days=1)
GONE = "The file is no longer kept. Upload it again."
WRONG = (
    "Some rows are wrong, so nothing can be imported. Leave them out, or mend them and upload the file again."
)
STALE = "Nothing was imported, because something changed after your preview. This is what would happen now."
State = RosterImport.State


def upload(
    name: str, content: bytes, *, date_order: str, notify: bool, by: "User", **choices: Any
) -> RosterImport:
    roster = RosterImport.objects.create(
        name=name[:255],
        size=len(content),
        date_order=date_order,
        notify=notify,
        choices=choices,
        created_by=by,
    )
    files.write(roster, Part.UPLOAD, content)
    _owe(roster)
    _run_if_small(roster)
    return roster


def choices_of(roster: RosterImport) -> Choices:
    return Choices(**roster.choices, date_order=roster.date_order)


def revise(roster: RosterImport, choices: Choices, *, notify: bool, revision: int) -> None:
    """Preview it again with other choices."""
    chosen = asdict(choices)
    fields = {"date_order": chosen.pop("date_order"), "choices": chosen, "notify": notify, "problem": ""}
    _move(
        roster,
        revision,
        [State.PREVIEWED, State.REFUSED],
        State.CHECKING,
        revision=F("revision") + 1,
        **fields,
    )


def confirm(roster: RosterImport, revision: int | None = None) -> None:
    """`revision` is that of the preview which the person saw."""
    _move(roster, roster.revision if revision is None else revision, [State.PREVIEWED], State.IMPORTING)


def _move(roster: RosterImport, seen: int, states: list[State], to: State, /, **fields: Any) -> None:
    with transaction.atomic():
        waiting = RosterImport.objects.filter(pk=roster.pk, state__in=states, has_files=True)
        if not waiting.filter(revision=seen).update(state=to, **fields):
            if waiting.exists():
                raise Refusal(
                    "Nothing was done, because the page showed an earlier preview. This is the latest."
                )
            raise Refusal("This roster is not waiting to be confirmed." if roster.has_files else GONE)
        files.delete(roster, Part.PROGRESS)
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
    # Empty once another worker has done this step.
    unmoved = RosterImport.objects.filter(pk=roster.pk, state=roster.state, revision=roster.revision)
    try:
        if not roster.has_files:
            raise Refusal(GONE)
        file = Roster(files.read(roster, Part.UPLOAD), choices_of(roster))
        try:
            lines = file.lines()
        finally:
            files.write_layout(roster, file)
        if roster.state == State.IMPORTING:
            _import(roster, unmoved, file, lines)
        else:
            _show(roster, unmoved, file, importing.compare(lines))
    except Refusal as refusal:
        unmoved.update(state=State.REFUSED, problem=str(refusal), counts={}, notices={})
    roster.refresh_from_db()
    if not roster.has_files:  # An erasure came meanwhile.
        drop_files(roster)


def _import(roster: RosterImport, unmoved: QuerySet[RosterImport], file: Roster, lines: Lines) -> None:
    def progress(done: int) -> None:
        # In a file, because nobody else can see the rows of a transaction that is still open.
        files.write(roster, Part.PROGRESS, b"%d" % (100 * done // len(lines)))

    with transaction.atomic():
        if not unmoved.select_for_update().exists():
            return
        applied = import_roster(lines, by=roster.created_by, notify=roster.notify, progress=progress)
        # A preview from before digests were kept has none.
        if not applied.is_refused and roster.shown in ("", applied.digest()):
            _show(roster, unmoved, file, applied, state=State.DONE)
            return
        transaction.set_rollback(True)
    _show(roster, unmoved, file, applied, problem=STALE, revision=roster.revision + 1)


def _show(
    roster: RosterImport, unmoved: QuerySet[RosterImport], file: Roster, lines: Lines, **fields: Any
) -> None:
    if not unmoved.exists():
        return
    files.write_rows(roster, Part.REPORT, ([*line.shown, *line.notices] for line in lines))
    files.write_rows(roster, Part.LEFT_OUT, file.rows_left_out(lines))
    state, problem = (State.REFUSED, WRONG) if lines.is_refused else (State.PREVIEWED, "")
    summary = {"counts": lines.counts, "notices": lines.notices, "shown": lines.digest()}
    unmoved.update(**{"state": state, "problem": problem, **summary, **fields})


def percent_done(roster: RosterImport) -> int:
    try:
        return int(files.read(roster, Part.PROGRESS))
    except (OSError, ValueError):
        return 0


def report_rows(roster: RosterImport, outcome: str = "") -> Iterator[list[str]]:
    """The rows of the preview: all, or those with this outcome or notice."""
    return (row[:6] for row in files.read_rows(roster, Part.REPORT) if outcome in ("", row[1], *row[6:]))


def mentions(roster: RosterImport, addresses: Collection[str]) -> bool:
    """Whether one of them is anywhere in the file, in a row or sheet that was read or not."""
    try:
        sheets = tables.read_sheets(files.read(roster, Part.UPLOAD))
        rows = (" ".join(map(str, cells)).lower() for sheet in sheets for _, cells in sheet.rows())
        return any(address in row for row in rows for address in addresses)
    except (Refusal, FileNotFoundError):
        return True  # What cannot be read cannot be imported either, so nothing is lost with it.


def drop_files(roster: RosterImport) -> None:
    for part in Part:
        files.delete(roster, part)
    RosterImport.objects.filter(pk=roster.pk).update(has_files=False)


@work.PRUNE_ROSTERS.handler
def prune(job: Job) -> None:
    for roster in RosterImport.objects.filter(has_files=True, created_at__lt=timezone.now() - KEPT_FOR):
        drop_files(roster)

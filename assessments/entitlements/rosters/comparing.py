"""What each line of a roster does, given what its person has already."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..grants import CHANGED_HANDS
from ..models import Entitlement, Move, included_in
from ..targets import target_fields
from .choices import Choices
from .holdings import Holdings, last_sent
from .lines import Line, Notice, Outcome, describe

#: Entitlements by the fields that changed. Only those are written, so no edit made meanwhile is undone.
Changes = dict[frozenset[str], list[Entitlement]]
BACKWARDS = "The end comes before the start."


@dataclass
class Chunk:
    """An import writes each chunk before it compares the next, and a preview does not. They must agree."""

    lines: list[Line]
    choices: Choices
    #: Entitlements with a higher id than this are the import's own.
    newest: int
    #: The row that each entitlement was matched with, in this chunk or an earlier one.
    claimed: dict[int, int]


class Comparison:
    def __init__(self, chunk: Chunk) -> None:
        self.new: list[Entitlement] = []
        self.changed: Changes = defaultdict(list)
        self._chunk, self._choices, self._holdings = chunk, chunk.choices, Holdings(chunk.lines)
        self._included_in = cache(included_in)
        pairs = ((self._holdings.same(line), line) for line in chunk.lines)
        self._sent = last_sent([known.pk for known, line in pairs if known and _changes(known, line)])

    def settle(self, line: Line) -> None:
        holder = self._holdings.holders.get(line.email)
        if (known := self._holdings.same(line)) is None:
            self._settle_unknown(line)
        elif holder and known.user_id not in (None, holder):
            line.refuse(CHANGED_HANDS)
        elif known.revoke_reason == Move.REASON:
            line.outcome = Outcome.LEFT_OUT
            line.point_out(Notice.REVOKED, "This was moved to another address, so it is left out.")
        elif known.revoked_at and not self._choices.restore:
            _leave_revoked(line, known)
        else:
            self._change(line, known)

    def _settle_unknown(self, line: Line) -> None:
        others = [known for known in self._holdings.others(line) if known.pk <= self._chunk.newest]
        standing = [known for known in others if not known.revoked_at]
        # A plan's terms hold for its other tests too, so a row for one test does not change them.
        direct = [known for known in standing if known.plan_id == line.identity[2]]
        is_refunded = self._holdings.is_refunded(line)
        if is_refunded and not self._choices.restore:
            line.outcome = Outcome.LEFT_OUT
            line.point_out(Notice.REVOKED, "This order was refunded, and is granted only on request.")
        elif is_refunded:
            line.point_out(Notice.REVOKED, "Grants an order that was refunded.")
            self._add(line)
        elif direct and self._choices.change_existing:
            line.point_out(Notice.HAS_IT, f"Has it already{_source(direct[0])}, so no purchase is added.")
            self._change(line, direct[0])
        elif standing:
            line.point_out(
                Notice.HAS_IT, f"Has it already{_source((direct or standing)[0])}. This adds a purchase."
            )
            self._add(line)
        elif others and not line.reference and not self._choices.restore:
            _leave_revoked(line, others[0])  # Only a new reference shows that they bought it again.
        else:
            if others:
                line.point_out(
                    Notice.REVOKED, f"Earlier access{_source(others[0])} was revoked. This is new."
                )
            self._add(line)

    def _add(self, line: Line) -> None:
        assert line.target is not None
        entitlement = Entitlement(
            email=line.email,
            reference=line.reference,
            user_id=self._holdings.holders.get(line.email),
            included=self._included_in(line.target),
            **target_fields(line.target),
            **line.terms,
        )
        if _is_backwards(entitlement):
            line.refuse(BACKWARDS)
        else:
            line.outcome = Outcome.NEW
            self.new.append(entitlement)

    def _change(self, line: Line, known: Entitlement) -> None:
        if (first := self._chunk.claimed.setdefault(known.pk, line.number)) != line.number:
            line.refuse(f"Row {first} is about the same access.")
            return
        changes = _changes(known, line)
        sent = self._sent.get(known.pk, {})
        if kept := [name for name, value in changes.items() if name in sent and sent[name] == value]:
            if self._choices.overwrite:
                line.point_out(Notice.KEPT, "Undoes an edit.")
            else:
                line.point_out(Notice.KEPT, f"Keeps what was edited since: {_terms(known, kept)}.")
                changes = {name: value for name, value in changes.items() if name not in kept}
        if changes:
            names = ", ".join(name.replace("_", " ") for name in changes)
            line.add_remark(f"Changes {names}. It had {_terms(known, list(changes))}.")
        if known.revoked_at:
            line.point_out(Notice.REVOKED, f"Restores a revoked entitlement{_reason(known)}.")
            changes |= {"revoked_at": None, "revoke_reason": ""}
        for name, value in changes.items():
            setattr(known, name, value)
        if _is_backwards(known):
            line.remark = ""
            line.refuse(BACKWARDS)
        elif changes:
            line.outcome = Outcome.CHANGED
            self.changed[frozenset(changes)].append(known)
        else:
            line.outcome = Outcome.UNCHANGED


def _changes(known: Entitlement, line: Line) -> dict[str, Any]:
    return {name: value for name, value in line.terms.items() if getattr(known, name) != value}


def _is_backwards(entitlement: Entitlement) -> bool:
    start, end = entitlement.valid_from, entitlement.valid_until
    return bool(start and end and start >= end)


def _leave_revoked(line: Line, known: Entitlement) -> None:
    line.outcome = Outcome.LEFT_OUT
    line.point_out(
        Notice.REVOKED, f"Their access was revoked{_reason(known)}, and is restored only on request."
    )


def _terms(known: Entitlement, names: list[str]) -> str:
    return describe({name: getattr(known, name) for name in names})


def _source(known: Entitlement) -> str:
    return (" by a plan" if known.plan_id else "") + (
        f" under “{known.reference}”" if known.reference else ""
    )


def _reason(known: Entitlement) -> str:
    return f" (“{' '.join(known.revoke_reason.split())[:80]}”)" if known.revoke_reason else ""

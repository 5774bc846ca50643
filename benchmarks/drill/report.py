"""The drill's few lines of output."""

from collections import Counter
from collections.abc import Iterator, Mapping

from .running import Day

FINDINGS_SHOWN = 8


def report(day: Day, findings: Mapping[str, list[str]]) -> Iterator[str]:
    yield from (f"{label + ':':<10} {text}" for label, text in _figures(day).items())
    yield ""
    for claim, lines in findings.items():
        yield f"{'FAIL' if lines else 'ok':<5} {claim}"
        yield from (f"        {line}" for line in lines[:FINDINGS_SHOWN])
        if more := lines[FINDINGS_SHOWN:]:
            yield f"        and {len(more)} more"


def _figures(day: Day) -> dict[str, str]:
    courier, mails = day.stage.sandbox.courier, day.stage.mailbox.received
    [results] = day.stage.query(
        "SELECT count(*) AS graded, count(released_at) AS released "
        "FROM attempts_attempt WHERE state = 'graded'"
    )
    places = Counter(row.state for row in day.stage.query("SELECT state FROM bookings_booking"))
    roles = Counter(str(student.role) for student in day.students)
    double_clicks = sum(student.clicks > 1 for student in day.students)
    repeats = len(courier.acknowledged) - len({str(delivery.payload) for delivery in courier.acknowledged})
    different_mails = len({mail.message_id for mail in mails})
    slowest = max((job.seconds for job in day.interruptions), default=0)
    return {
        "Run": f"seed {day.seed}, {day.seconds:.0f} s, of which {day.seconds_to_catch_up:.0f} s to catch up",
        "Students": f"{len(day.students)} ({_counted(roles)}); {double_clicks} clicked Start twice",
        "Faults": "; ".join(f"{name} ×{count}" for name, count in sorted(day.faults.items())),
        "Requests": f"{day.requests_answered} answered, {day.requests_failed} failed and were tried again",
        "Events": f"{len(courier.acknowledged)} acknowledged ({repeats} of them repeats), "
        f"{len(courier.dropped)} dropped, {len(courier.failed)} lost to an outage",
        "Results": f"{results.graded} graded, {results.released} released",
        "Bookings": _counted(places),
        "Orders": _counted(Counter(row.state for row in day.stage.query("SELECT state FROM orders_order"))),
        "Mail": f"{different_mails} delivered, {len(mails) - different_mails} repeated",
        "Resuming": f"{len(day.interruptions)} jobs were interrupted; the slowest took {slowest:.1f} s",
    }


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common())

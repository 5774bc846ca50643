"""The places, against what each student's page told them, the capacity, and the mail."""

from collections.abc import Iterator

from .evidence import Evidence

BOOKINGS = """
    SELECT b.id, b.run_id, b.state, u.email FROM bookings_booking b JOIN accounts_user u ON u.id = b.user_id
    WHERE b.state <> 'cancelled' ORDER BY b.id
"""
MAILS = {"booked": "What to bring:", "offered": "We keep this place"}


def places_are_right(evidence: Evidence) -> Iterator[str]:
    stage, bookings = evidence.stage, evidence.stage.query(BOOKINGS)
    dates = {booking.email: booking.run_id for booking in bookings if booking.state == "booked"}
    for student in evidence.day.students:
        if dates.get(student.email) != student.date:
            yield f"{student.email} does not have the date that their page showed."
    small = [booking for booking in bookings if booking.run_id == stage.dates[0]]
    taken = sum(booking.state != "waiting" for booking in small)
    if taken > stage.capacity:
        yield f"{taken} students hold {stage.capacity} places."
    elif taken < min(stage.capacity, len(small)):
        yield "A place is free while students wait for it."
    line = [booking.state for booking in small if booking.state != "booked"]
    if line != sorted(line):
        yield "A place was offered out of turn."
    for booking in bookings:
        theirs = [mail.text for mail in stage.mailbox.received if mail.to == booking.email]
        if booking.state in MAILS and not any(MAILS[booking.state] in text for text in theirs):
            yield f"{booking.email} was not mailed that a place is {booking.state}."

"""A booking as a calendar event. Its id lasts through moves and its revision rises, so it is updated."""

from email.utils import parseaddr
from urllib.parse import urlsplit

import icalendar
from django.conf import settings
from django.utils import timezone

from .models import Booking, Status


def calendar_of(booking: Booking) -> bytes | None:
    """A run that is always open has no event."""
    if booking.span is None:
        return None
    method, status = (
        ("CANCEL", "CANCELLED") if booking.state == Status.CANCELLED else ("PUBLISH", "CONFIRMED")
    )
    event = icalendar.Event(uid=f"{booking.event}@{urlsplit(settings.BASE_URL).hostname}")
    facts = {
        "sequence": booking.revision,
        "status": status,
        "summary": booking.offering.title,
        "url": settings.BASE_URL + booking.offering.get_absolute_url(),
        "organizer": f"mailto:{parseaddr(settings.DEFAULT_FROM_EMAIL)[1]}",
        "dtstamp": timezone.now(),
        "dtstart": booking.span.opens,
        "dtend": booking.span.closes,
    }
    for name, value in facts.items():
        event.add(name, value)
    calendar = icalendar.Calendar(version="2.0", prodid="-//Candidate Portal//EN", method=method)
    calendar.add_component(event)
    return calendar.to_ical()

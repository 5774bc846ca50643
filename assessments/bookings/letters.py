"""What a student is mailed about a booking."""

from functools import partial
from typing import Any

from django.utils.translation import gettext as _

from assessments.catalog.models import Run
from assessments.proctoring.rules import Rules
from integrations.outbox.mail import Attachment

from .calendars import calendar_of
from .models import Booking


def to_bring(run: Run) -> list[str]:
    """What the proctor, or Mettl's own supervision, will ask for, and the aids that are allowed."""
    rules, own = Rules.of(run.offering), run.schedule.supervision
    is_proctored = bool(rules.proctoring)
    things = [
        (True, _("A computer with a steady internet connection")),
        (is_proctored or own.camera, _("A webcam and a microphone")),
        (is_proctored or own.identity, _("An identity card with your photo")),
        (is_proctored and rules.second_camera, _("A phone with a camera, as a second view")),
        (own.secure_browser, _("Mettl Secure Browser, installed beforehand")),
    ]
    aids = [_("You may use: %s") % aid for aid in rules.aids] if is_proctored else []
    return [text for is_needed, text in things if is_needed] + aids


def send(booking: Booking, template: str, *, with_event: bool = True, **context: Any) -> None:
    if with_event and (calendar := calendar_of(booking)):
        context["attachment"] = Attachment(f"{booking.offering.slug}.ics", calendar.decode(), "text/calendar")
    # The template calls it, and so in the student's language.
    booking.user.send_mail(template, booking=booking, to_bring=partial(to_bring, booking.run), **context)

"""Mettl keeps a window at one offset from UTC, so its hours slip when the clocks change."""

from django.contrib import messages
from django.http import HttpRequest
from django.utils import timezone

from integrations.mettl.windows import Window


def warn_of_clock_change(request: HttpRequest, window: Window | None) -> None:
    """Warn if the window's offset is that of our time zone now or at one end, but not at both ends."""
    if window is None:
        return
    offset = window.zone.utcoffset(None)
    now, opens, closes = (timezone.localtime(moment) for moment in (timezone.now(), *window.whole))
    ends = {opens.utcoffset(), closes.utcoffset()}
    if ends == {offset} or offset not in {now.utcoffset(), *ends}:
        return
    messages.warning(
        request,
        f"The clocks change in {timezone.get_current_timezone_name()}, and Mettl stays at "
        f"{window.payload()['timeZone']}. By local clocks the window opens on {opens:%Y-%m-%d at %H:%M}, and "
        f"closes on {closes:%Y-%m-%d at %H:%M}. If that is not what you meant, change its hours or its zone.",
    )

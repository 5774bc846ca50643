import ipaddress
from datetime import date
from typing import Any

from django import forms
from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator

from assessments.attempts.models import LIVE
from assessments.catalog.editing import edit_schedule
from assessments.catalog.models import Assessment, Schedule
from integrations.mettl import ErrorCode, MettlError
from integrations.mettl.catalog import BY_INVITATION, OPEN_FOR_ALL
from integrations.mettl.dates import parse_zone
from integrations.mettl.windows import LAST_DAY, Window
from integrations.vendors import mettl_client

from .base import AddressesField, EditForm, MettlForm

ACCESS = [(BY_INVITATION, "Only those who are invited"), (OPEN_FOR_ALL, "Anyone who has the link")]
TIMING = [
    ("always", "Always"),
    ("span", "From the first day to the last"),
    ("daily", "The same hours each day"),
]
WINDOW = ["first_day", "opens_at", "last_day", "closes_at", "zone"]
UNKNOWN_LIMIT = "A limit that was set at Mettl"


def _is_v2() -> bool:
    return settings.METTL_API_URL.endswith("/v2")


def _day() -> forms.DateField:
    limits = [MinValueValidator(date(2000, 1, 1)), MaxValueValidator(LAST_DAY)]
    return forms.DateField(
        required=False, validators=limits, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d")
    )


class ScheduleForm(EditForm):
    name = forms.CharField(max_length=200)
    timing = forms.ChoiceField(label="Open", choices=TIMING)
    first_day = _day()
    opens_at = forms.TimeField(required=False, widget=forms.TimeInput({"type": "time"}))
    last_day = _day()
    closes_at = forms.TimeField(required=False, widget=forms.TimeInput({"type": "time"}))
    zone = forms.CharField(required=False, initial="UTC+00:00", help_text="An offset, such as UTC+05:30.")
    access = forms.ChoiceField(label="Who may sit it", choices=ACCESS)
    invite = AddressesField(help_text="One address a line. The portal invites its own students by itself.")
    withdraw = AddressesField(label="Withdraw invitations")
    camera = forms.ChoiceField(label="Mettl's image proctoring")
    authorise = forms.BooleanField(label="Mettl checks identity", required=False)
    browser_limit = forms.IntegerField(
        label="Times the browser may be left", min_value=0, required=False, help_text="Empty means no limit."
    )
    show_remaining = forms.BooleanField(label="Show how many times are left", required=False)
    addresses = forms.CharField(
        label="IP addresses",
        required=False,
        widget=forms.Textarea({"rows": 2}),
        help_text="One address, or a range a line, such as 192.0.2.1-192.0.2.99. Empty means anywhere.",
    )
    recipients = AddressesField(label="Mettl mails grades to")

    error_fields = {"E019": "name", "E020": "timing", "E034": "recipients", "E004": "invite"}

    def __init__(self, data: Any = None, *, schedule: Schedule | None = None) -> None:
        super().__init__(data, initial=_initial(schedule) if schedule else None)
        self.schedule = schedule
        modes = [("OFF", "Off"), ("PHOTO", "Photos"), *([("VIDEO", "Video")] if _is_v2() else [])]
        self.fields["camera"].choices = modes  # type: ignore[attr-defined]
        if schedule is None:
            del self.fields["withdraw"]
        elif schedule.grade_recipients is None:
            self.fields[
                "recipients"
            ].help_text = "Mettl does not show those set elsewhere. Type them again, or they may be lost."

    def field_of(self, error: MettlError) -> str | None:
        return (
            "name"
            if error.code == ErrorCode.CATCH_ALL and "title" in error.message
            else super().field_of(error)
        )

    def clean_zone(self) -> Any:
        try:
            return parse_zone(self.cleaned_data["zone"].upper()) if self.cleaned_data["zone"] else None
        except ValueError:
            raise forms.ValidationError("Write an offset, such as UTC+05:30.") from None

    def clean_withdraw(self) -> dict[str, str]:
        assert self.schedule is not None
        people = self.cleaned_data["withdraw"]
        if seat := self.schedule.seats.filter(email__in=people, attempts__state__in=LIVE).first():
            raise forms.ValidationError(
                f"{seat.email} has an attempt under way. Revoke the entitlement, or give the attempt back."
            )
        return people

    def clean_addresses(self) -> dict[str, Any] | None:
        if self.schedule and "addresses" not in self.changed_data:
            return None
        ranges = []
        for line in filter(str.strip, self.cleaned_data["addresses"].splitlines()):
            try:
                ends = [ipaddress.IPv4Address(end.strip()) for end in line.split("-", 1)]
            except ValueError:
                raise forms.ValidationError(f"“{line}” is not an IPv4 address or range.") from None
            ranges.append({"start": str(min(ends)), "end": str(max(ends))})
        if len(ranges) == 1 and ranges[0]["start"] == ranges[0]["end"]:
            return {"enabled": True, "type": "SINGLE", "ip": ranges[0]["start"]}
        return {"enabled": True, "type": "RANGE", "ranges": ranges} if ranges else {"enabled": False}

    def clean(self) -> None:
        data = self.cleaned_data
        if self.schedule and self.schedule.waiting_room and {"timing", *WINDOW} & set(self.changed_data):
            self.add_error("timing", "This schedule has a waiting room. Change its times at Mettl.")
        elif data.get("timing") in ("span", "daily"):
            for name in WINDOW:
                if data.get(name) is None and name not in self.errors:
                    self.add_error(name, "A fixed window needs this.")
            if not self.errors and (window := self.window()) and window.whole.opens >= window.whole.closes:
                self.add_error("last_day", "The window must close after it opens.")
        elif any(data.get(name) is not None for name in set(self.changed_data) & set(WINDOW) - {"zone"}):
            self.add_error("timing", "Choose a window here, or the days and hours below count for nothing.")
        if data.get("invite") and data.get("access") == OPEN_FOR_ALL:
            self.add_error("invite", "A schedule that is open to all has no invitations.")
        if data.get("authorise") and data.get("camera") == "OFF":
            self.add_error("authorise", "This needs image proctoring.")

    def window(self) -> Window | None:
        data = self.cleaned_data
        if data["timing"] == "always":
            return None
        return Window(**{name: data[name] for name in WINDOW}, daily=data["timing"] == "daily")

    def payload(self) -> dict[str, Any]:
        """For an edit, only the groups of fields that were changed: the rest stay as Mettl has them."""
        data, window = self.cleaned_data, self.window()
        limit, recipients = data["browser_limit"], list(data["recipients"])
        browser = {"enabled": True, "count": limit, "showRemainingCounts": data["show_remaining"]}
        groups: dict[tuple[str, ...], dict[str, Any]] = {
            ("name",): {"name": data["name"]},
            ("timing", *WINDOW): {
                "scheduleType": "Fixed" if window else "AlwaysOn",
                "scheduleWindow": window.payload() if window else None,
            },
            ("camera", "authorise"): self._camera(),
            ("browser_limit", "show_remaining"): {
                "webProctoring": {"enabled": False} if limit is None else browser
            },
            ("addresses",): {"ipAccessRestriction": data["addresses"]},
            ("recipients",): {
                "testGradeNotification": {"enabled": bool(recipients), "recipients": recipients}
            },
        }
        changed = (
            fields
            for names, fields in groups.items()
            if not self.schedule or set(names) & set(self.changed_data)
        )
        return {name: value for fields in changed for name, value in fields.items()}

    def save(self) -> None:
        """Edit the schedule. Its access is left as Mettl has it, unless it was changed here."""
        assert self.schedule is not None
        invite, withdraw = self.cleaned_data["invite"], self.cleaned_data["withdraw"]
        invited = mettl_client().schedule(self.schedule.access_key).invited if withdraw else set()
        if strangers := withdraw.keys() - invited:
            self.add_error("withdraw", f"Not invited: {', '.join(sorted(strangers))}.")
        else:
            access = self.cleaned_data["access"] if "access" in self.changed_data else ""
            edit_schedule(self.schedule, self.payload(), access=access, invite=invite, withdraw=withdraw)

    def _camera(self) -> dict[str, Any]:
        mode, authorise = self.cleaned_data["camera"], self.cleaned_data["authorise"]
        if not _is_v2():
            return {"imageProctoring": mode != "OFF", "isCandidateAuthProctored": authorise}
        present = (self.schedule.settings.get("visualProctoring") if self.schedule else None) or {}
        options = {**(present.get("options") or {}), "candidateAuthorization": authorise}
        return {"visualProctoring": {"mode": mode, "options": options}}


def _initial(schedule: Schedule) -> dict[str, Any]:
    present, window = schedule.settings, schedule.window
    visual, browser, limits = (
        present.get(name) or {} for name in ("visualProctoring", "webProctoring", "ipAccessRestriction")
    )
    initial = {
        "name": schedule.name,
        "timing": "span" if schedule.is_fixed else "always",
        "access": BY_INVITATION if schedule.by_invitation else OPEN_FOR_ALL,
        "camera": visual.get("mode") or ("PHOTO" if present.get("imageProctoring") else "OFF"),
        "authorise": (visual.get("options") or {}).get("candidateAuthorization")
        or present.get("isCandidateAuthProctored"),
        "browser_limit": browser.get("count") if browser.get("enabled") else None,
        "show_remaining": browser.get("showRemainingCounts"),
        "addresses": _shown_limits(limits) if limits.get("enabled") else "",
        "recipients": "\n".join(schedule.grade_recipients or []),
    }
    if window:
        initial |= {name: getattr(window, name) for name in WINDOW}
        initial |= {"timing": "daily" if window.daily else "span", "zone": window.payload()["timeZone"]}
    return initial


def _shown_limits(limits: dict[str, Any]) -> str:
    try:
        return (
            limits.get("ip")
            or "\n".join(f"{r['start']}-{r['end']}" for r in limits["ranges"])
            or UNKNOWN_LIMIT
        )
    except (LookupError, TypeError):  # The document gives no shape for ranges.
        return UNKNOWN_LIMIT


def _either(label: str) -> forms.NullBooleanField:
    return forms.NullBooleanField(
        label=label, widget=forms.Select(choices=[("", "Either"), (True, "On"), (False, "Off")])
    )


class ScheduleFilterForm(MettlForm):
    assessment = forms.ModelChoiceField(
        Assessment.objects.filter(is_deleted=False), required=False, empty_label="Any"
    )
    type = forms.ChoiceField(label="Who may sit it", choices=[("", "Either"), *ACCESS], required=False)
    scheduleType = forms.ChoiceField(
        label="Open",
        choices=[("", "Either"), ("AlwaysOn", "Always"), ("Fixed", "In a window")],
        required=False,
    )
    imageProctoring = _either("Image proctoring")
    isCandidateAuthProctored = _either("Identity check")
    webProctoring = _either("Browser proctoring")

    def payload(self) -> dict[str, Any]:
        chosen = {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}
        chosen.pop("assessment", None)
        if "webProctoring" in chosen:
            chosen["webProctoring"] = {"enabled": chosen["webProctoring"]}
        return chosen

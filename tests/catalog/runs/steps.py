"""Dates, as staff and Mettl's dashboard handle them. The tests' clock starts on 12 June 2030, at 09:00."""

import re
from datetime import date, time

from assessments.catalog.models import Run
from integrations.mettl.dates import parse_zone
from integrations.mettl.windows import Window
from tests.world import command


def hours(day, opens, closes, zone="UTC"):
    day = date(2030, 6, day)
    return Window(day, day, time(opens), time(closes), parse_zone(zone)).payload()


def add_run(world, offering, window=None, *flags):
    key = world.mettl.add_schedule(
        offering.schedule.assessment_id, f"Run {offering.runs.count()}", window=window
    )
    command("add_run", offering.slug, key, *flags)
    world.work()
    return Run.objects.get(schedule__access_key=key)


def add_dates(world, offering, *rows, zone="UTC"):
    form = {"zone": zone, "form-TOTAL_FORMS": 8, "form-INITIAL_FORMS": 0}
    form |= {f"form-{number}-{name}": value for number, row in enumerate(rows) for name, value in row.items()}
    return world.admin().post(f"/admin/catalog/offering/{offering.pk}/dates/", form, follow=True)


def carried(page):
    return dict(re.findall(r'name="(confirmed|shown)" value="(\w+)"', page.content.decode()))


def at_mettl(world, run):
    return world.mettl.schedules[run.schedule.access_key]

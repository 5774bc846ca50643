"""Mettl adds no extra time to a test whose sections are timed."""

from assessments.catalog.models import Offering

from .models import Plan


def extra_time_warning(target: Offering | Plan) -> str:
    """What to tell whoever gives extra time for this, or nothing if it will all be given."""
    tests = target.offerings.select_related("schedule__assessment") if isinstance(target, Plan) else [target]
    timed = ", ".join(f"“{test}”" for test in tests if test.schedule.assessment.has_timed_sections)
    return timed and f"Mettl gives no extra time in {timed}, because of timed sections."

"""The tests and plans that a roster can name."""

from collections import defaultdict

from assessments.catalog.models import Offering

from ..models import Plan
from ..targets import Target, slugs_of
from .sheets import tidy


def targets_by_name() -> dict[str, list[Target]]:
    """By title and by slug. A slug wins over another's title, and both over a former slug."""
    targets: list[Target] = [*Offering.objects.all(), *Plan.objects.all()]
    named: dict[str, list[Target]] = defaultdict(list)
    for target in targets:
        named[str(tidy(target.title)).casefold()].append(target)
    former = {slug.casefold(): [target] for target in targets for slug in slugs_of(target)}
    return former | named | {target.slug.casefold(): [target] for target in targets}


def target_called(name: str, targets: dict[str, list[Target]]) -> Target:
    match targets.get(name.casefold(), []) if name else []:
        case [target]:
            return target
        case []:
            raise ValueError(f"No test or plan is called “{name[:80]}”." if name else "The test is missing.")
    raise ValueError(f"Several tests or plans are called “{name}”. Use the slug.")


def durations_of(target: Target) -> set[int]:
    tests = target.offerings.all() if isinstance(target, Plan) else Offering.objects.filter(pk=target.pk)
    return set(tests.values_list("schedule__assessment__duration", flat=True))

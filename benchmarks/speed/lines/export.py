"""`export_results` in constant memory."""

from collections.abc import Iterator

from assessments.attempts.models import State

from .. import seeding
from ..figures import Figure, Target, ratio
from ..memory import run_command
from ..sites import Site
from ..stage import Stage


def measure(stage: Stage) -> Iterator[Figure]:
    size = stage.sized(100_000)
    sizes = {"large": size, "small": size // 10}
    with stage.site() as site:
        students = seeding.add_students(sum(sizes.values()))
        offerings = seeding.offer(stage.sandbox, list(sizes), is_paid=True, pass_mark=60)
        for offering, group in zip(offerings, [students[:size], students[size:]], strict=True):
            seeding.entitle(group, offering)
            seeding.add_attempts(group, offering, State.GRADED)
        seeding.vacuum()
        rounds = [[_megabytes(site, *each) for each in sizes.items()] for _ in range(stage.rounds)]
    large, small = zip(*rounds, strict=True)
    work = f"`export_results` of {size:,}: memory against a tenth"
    yield ratio(work, large, small, "MB", Target(most=1.1))


def _megabytes(site: Site, slug: str, size: int) -> float:
    run = run_command(site, "export_results", slug)
    if run.lines != size + 1:
        raise RuntimeError(f"{run.lines - 1} of {size} results were exported.")
    return run.megabytes

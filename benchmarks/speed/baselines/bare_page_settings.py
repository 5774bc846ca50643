from portal.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.speed.baselines.bare_page"

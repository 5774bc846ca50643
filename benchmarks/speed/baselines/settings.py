from portal.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.speed.baselines.literal_home"
CELERY_IMPORTS = ["benchmarks.speed.baselines.tasks"]

from portal.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.speed.baselines.bare_webhook"
INSTALLED_APPS = ["integrations.inbox"]
MIDDLEWARE = []

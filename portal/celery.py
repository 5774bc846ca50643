import gc
import os
import warnings
from pathlib import Path

from celery import Celery, signals
from celery.exceptions import SecurityWarning
from django.conf import settings

from integrations.outbox.waking import EXPIRY_SECONDS, task_for

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

# Celery warns of root because of pickled messages, and we accept only JSON.
warnings.filterwarnings("ignore", category=SecurityWarning)

SWEEP_SECONDS = 2

app = Celery("portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()
# We have no task that this would cancel. Without it, Celery prints a long warning at each outage.
app.conf.worker_cancel_long_running_tasks_on_connection_loss = True
app.conf.beat_schedule = {
    # Each sweep finds the retries that have come due, and what a lost message or a dead worker left.
    f"sweep {queue}": {
        "task": task_for(queue)[0],
        "args": task_for(queue)[1],
        "schedule": SWEEP_SECONDS,
        "options": {"queue": queue, "expires": EXPIRY_SECONDS},
    }
    for queue in settings.WORKER_THREADS
} | {
    "recurring work": {
        "task": "integrations.outbox.tasks.owe_recurring",
        "schedule": 5,
        "options": {"expires": EXPIRY_SECONDS},
    }
}


@signals.worker_ready.connect
def spare_the_collector(**details: object) -> None:
    gc.freeze()


@signals.task_postrun.connect
@signals.after_task_publish.connect
def show_life(**details: object) -> None:
    """For a container's health check, which must judge its own process and not another replica."""
    if settings.HEARTBEAT_FILE:
        Path(settings.HEARTBEAT_FILE).touch()

from datetime import timedelta

from integrations.outbox.models import Lane
from integrations.outbox.work import Work

SYNC = Work("catalog.sync", Lane.BULK, every=timedelta(minutes=15), max_wait=timedelta(minutes=5))
CONFIGURE = Work("catalog.configure")  # Keyed by schedule.
#: What the schedule's waiting attempts rest on has changed. Keyed by schedule, and handled in `attempts`.
RECHECK = Work("catalog.recheck", Lane.BULK)
#: A run was added, or its terms were changed. Keyed by run, and handled in `attempts`.
RUN_SAVED = Work("catalog.run_saved")
#: Its window has moved, or Mettl has deleted it. Keyed by schedule, and handled in `notices`.
DATE_CHANGED = Work("catalog.date_changed")

"""Running the site: its processes, health, metrics, logs, doctor and backups.

It may import anything. The settings load `logs` and `sentry`, so those two import no model.
"""

"""The site: settings, URLs, the Celery app and branding.

It may import `assessments` and `integrations`.
"""

from assessments import moved

moved.install()

from django.contrib.auth.management.commands import createsuperuser

from assessments.backoffice.management.base import PortalCommand


class Command(PortalCommand, createsuperuser.Command):
    """Django's own, but it works before `serve` has ever run."""

    requires_migrations_checks = False

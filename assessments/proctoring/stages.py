from django.db import models
from django.utils.translation import gettext_lazy as _


class Stage(models.TextChoices):
    """Where a proctoring session stands, in the order in which it normally gets there."""

    INVITED = "invited", _("Not joined yet")
    SYSTEM_CHECK = "system_check", _("System check")
    IDENTITY = "identity", _("Identity check")
    WAITING = "waiting", _("Waiting for the proctor")
    APPROVED = "approved", _("Let in by the proctor")
    IN_EXAM = "in_exam", _("In the exam")
    FINISHED = "finished", _("Finished")
    CLOSED = "closed", _("Closed")
    DISMISSED = "dismissed", _("Dismissed")


OVER = (Stage.FINISHED, Stage.CLOSED, Stage.DISMISSED)

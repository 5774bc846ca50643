"""The rules of a proctored sitting. An exam keeps a copy, so no edit changes one that has begun."""

import hashlib
from dataclasses import asdict, dataclass, fields, replace
from typing import Self

from django.utils.translation import gettext as _

from assessments.catalog.models import Offering


@dataclass(frozen=True)
class Rules:
    proctoring: str
    always_review: bool
    max_gap_seconds: int
    second_camera: bool
    mail_invitations: bool
    allow_pen_and_paper: bool
    allow_calculator: bool
    allowed_textbooks: str
    allowed_websites: str
    allowed_applications: str
    allowed_resources: str

    @classmethod
    def of(cls, offering: Offering) -> Self:
        return cls(**{field.name: getattr(offering, field.name) for field in fields(cls)})

    @property
    def digest(self) -> str:
        return hashlib.sha256(str(asdict(self)).encode()).hexdigest()[:32]

    @property
    def for_students(self) -> Self:
        """Without those that only staff see."""
        return replace(self, always_review=False, max_gap_seconds=0, mail_invitations=False)

    @property
    def is_live(self) -> bool:
        return self.proctoring == Offering.Proctoring.LIVE

    @property
    def needs_a_person(self) -> bool:
        return self.always_review or not self.is_live

    @property
    def aids(self) -> list[str]:
        aids = [
            (self.allow_pen_and_paper, _("Pen and paper")),
            (self.allow_calculator, _("A calculator")),
            (self.allowed_textbooks, _("Textbooks: %s") % self.allowed_textbooks),
            (self.allowed_websites, _("Websites: %s") % self.allowed_websites),
            (self.allowed_applications, _("Applications: %s") % self.allowed_applications),
            (self.allowed_resources, self.allowed_resources),
        ]
        return [text for allowed, text in aids if allowed]

"""Django's rules for passwords, in our words."""

from django.contrib.auth import password_validation
from django.utils.translation import gettext as _


class MinimumLengthValidator(password_validation.MinimumLengthValidator):
    def get_help_text(self) -> str:
        return _("Use at least %(number)s characters.") % {"number": self.min_length}

    def get_error_message(self) -> str:
        return _("This password is too short.")


class CommonPasswordValidator(password_validation.CommonPasswordValidator):
    def get_help_text(self) -> str:
        return _("A few unrelated words are easy to remember and hard to guess.")

    def get_error_message(self) -> str:
        return _("Too many people use this password. Choose another.")

"""What Django and allauth say in a student's form. Their Spanish says "usted", and ours says "tú".

Marking them here puts them in our catalogs, which come before theirs. Nothing imports this file.
"""

from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext_lazy

_("Enter a valid value.")
_("Enter a valid email address.")
_("Enter a number.")
_("Enter a whole number.")
_("Enter a valid date.")
_("Enter a list of values.")
_("Select a valid choice. %(value)s is not one of the available choices.")
_("Select a valid choice. That choice is not one of the available choices.")
_("Ensure this value is less than or equal to %(limit_value)s.")
_("Ensure this value is greater than or equal to %(limit_value)s.")
_("You must type the same password each time.")
ngettext_lazy(
    "Ensure this value has at most %(limit_value)d character (it has %(show_value)d).",
    "Ensure this value has at most %(limit_value)d characters (it has %(show_value)d).",
    "limit_value",
)

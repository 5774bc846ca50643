from django import template

from assessments.certificates.printability import can_print_name

register = template.Library()
register.filter("is_printable", can_print_name)

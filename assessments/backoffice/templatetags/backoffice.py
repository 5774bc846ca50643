from django import template

from ..monitoring.attention import needs_a_person
from ..monitoring.today import figures

register = template.Library()
register.simple_tag(needs_a_person)
register.simple_tag(figures)

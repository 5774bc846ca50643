from django import template

from ..monitoring.attention import needs_a_person

register = template.Library()
register.simple_tag(needs_a_person)

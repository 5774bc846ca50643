from django import template

from assessments.attempts.progress import next_step

from ..attention import needs_a_person

register = template.Library()
register.simple_tag(needs_a_person)
register.filter(next_step)

from django import template

from assessments.cohorts import sponsors

register = template.Library()
register.filter("may_have_sponsors", sponsors.may_concern)
register.simple_tag(sponsors.watching)
register.simple_tag(sponsors.held_by)
register.simple_tag(sponsors.sponsoring)

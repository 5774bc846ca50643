from allauth.core import context as allauth
from django import template
from django.forms import BaseForm
from django.urls import reverse
from django.utils.translation import gettext as _

from assessments.entitlements.models import Entitlement

from .. import destinations, invitations

register = template.Library()


@register.simple_tag
def onward(view_name: str, to: str = "") -> str:
    """A link to an account page that leads on to where this visitor was going, or else back here."""
    request = allauth.request  # Also there for a field's help, which is rendered without one.
    if request and request.resolver_match and not to:
        is_on_the_way = request.path_info.startswith("/accounts/")
        to = destinations.destination(request) if is_on_the_way else request.get_full_path()
    return destinations.onward(reverse(view_name), to)


@register.simple_tag
def invitation(entitlement: Entitlement) -> str:
    to = entitlement.offering.get_absolute_url() if entitlement.offering else ""
    return destinations.onward(reverse("account_signup"), to, invitation=invitations.token_for(entitlement))


@register.simple_tag
def fields(form: BaseForm, **labels: str) -> str:
    """One of allauth's forms under our labels, and without the placeholders that repeat its own."""
    usual = {"email": _("Email address"), "login": _("Email address"), "code": _("Code")}
    usual |= {"password": _("Password"), "password1": _("Password")}
    for field in form:
        field.label = (usual | labels).get(field.name, field.label)
        field.field.widget.attrs.pop("placeholder", None)
        if field.name in ("email", "login", "code"):
            field.field.widget.attrs["dir"] = "ltr"
    return form.render()

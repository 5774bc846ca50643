from types import SimpleNamespace
from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.models import EmailAddress
from django.conf import settings
from django.db import transaction
from django.http import HttpRequest

from integrations.outbox import mail

from .models import User


def _public(link: str) -> str:
    """allauth builds its links on the request's Host header, which a proxy may have replaced."""
    return settings.BASE_URL + urlsplit(link)._replace(scheme="", netloc="").geturl()


class AccountAdapter(DefaultAccountAdapter):
    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """Through the outbox, so that a mail server's outage neither fails the page nor loses the mail."""
        site = SimpleNamespace(name=settings.SITE_NAME, domain=settings.BASE_URL)
        links = {name: _public(link) for name, link in context.items() if name.endswith("_url")}
        context = {**context, **links, "email": email, "current_site": site}
        message = self.render_mail(template_prefix, email, context)
        mail.queue(email, message.subject, message.body)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: str) -> str:
        """allauth's own key includes the Host header, which would give each allowed host its own tries."""
        return credentials.get("email", "").lower()

    @transaction.atomic
    def confirm_email(self, request: HttpRequest, email_address: EmailAddress) -> bool:
        """A sign-up that never proved the address gives way to someone who does."""
        User.objects.filter(email=email_address.email.lower(), last_login=None, is_staff=False).exclude(
            emailaddress__verified=True
        ).exclude(pk=email_address.user_id).delete()
        return super().confirm_email(request, email_address)

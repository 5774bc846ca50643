from collections.abc import Collection
from pathlib import PurePath
from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.models import EmailAddress
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import get_language

from integrations.database import prepared
from integrations.outbox import mail

from . import languages, wording
from .destinations import destination, is_ours, onward
from .models import User
from .pending import Pending


def _public(link: str) -> str:
    """allauth builds its links on the request's Host header, which a proxy may have replaced."""
    return settings.BASE_URL + urlsplit(link)._replace(scheme="", netloc="").geturl()


class AccountAdapter(DefaultAccountAdapter):
    error_messages = DefaultAccountAdapter.error_messages | wording.ACCOUNT_ERRORS

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """As `mail/account/<name>.txt`, through the outbox, so that a mail server's outage loses nothing."""
        owner = User.objects.filter(email=email).first() or context.get("user") or User()
        pending, chosen = Pending.of(self.request), owner.language or languages.chosen(self.request)
        to = destination(self.request) or (pending.destination if pending and pending.email == email else "")
        links = {name: link for name, link in context.items() if name.endswith("_url")}
        links |= {"sign_in_url": reverse("account_login"), "forgot_url": reverse("account_reset_password")}
        mail.queue_template(
            email,
            f"account/{PurePath(template_prefix).name}",
            {
                **context,
                **{name: onward(_public(link), to, lang=chosen) for name, link in links.items()},
                # Anyone can sign up with any address, so what they typed is not mailed to it.
                "name": owner.first_name if owner.pk and owner.email == email and owner.is_verified else "",
            },
            language=chosen or get_language() or "",
            zone=owner.time_zone or owner.browser_time_zone,
            first=True,
        )

    def add_message(
        self,
        request: HttpRequest,
        level: int,
        message_template: str | None = None,
        message_context: dict[str, Any] | None = None,
        extra_tags: str = "",
        message: str | None = None,
    ) -> None:
        name, context = PurePath(message_template or "").stem, message_context or {}
        if name == "email_confirmation_sent" and not request.user.is_authenticated:
            return  # "Check your email" says it, and says the same whoever has the address.
        if name in wording.MESSAGES:
            message_template, message = None, str(wording.MESSAGES[name]) % context
        super().add_message(request, level, message_template, context, extra_tags, message)

    def is_safe_url(self, url: str) -> bool:
        return is_ours(url)

    def get_login_stages(self) -> list[str]:
        ours = {"allauth.account.stages.EmailVerificationStage": "portal.accounts.pending.VerificationStage"}
        return [ours.get(stage, stage) for stage in super().get_login_stages()]

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: str) -> str:
        """allauth's own key includes the Host header, which would give each allowed host its own tries."""
        return credentials.get("email", "").lower()

    @transaction.atomic
    def confirm_email(self, request: HttpRequest, email_address: EmailAddress) -> bool:
        """A sign-up that never proved the address gives way to someone who does."""
        rivals = User.objects.unproven().filter(email=email_address.email.lower())
        rivals.exclude(pk=email_address.user_id).delete()
        return super().confirm_email(request, email_address)


@prepared
def _factors(user_id: int) -> QuerySet[Authenticator, str]:
    return Authenticator.objects.filter(user=user_id).values_list("type", flat=True)


class TwoFactorAdapter(DefaultMFAAdapter):
    error_messages = DefaultMFAAdapter.error_messages | wording.TWO_FACTOR_ERRORS

    def is_mfa_enabled(self, user: User | AnonymousUser, types: Collection[str] | None = None) -> bool:
        factors = _factors(user.pk) if user.is_authenticated else []
        return any(types is None or factor in types for factor in factors)


class ProviderAdapter(DefaultSocialAccountAdapter):
    error_messages = DefaultSocialAccountAdapter.error_messages | wording.PROVIDER_ERRORS

    def list_providers(self, request: HttpRequest) -> list[Any]:
        """The settings name the only one, so the sign-in page need not look in the database for more."""
        is_set = settings.SOCIALACCOUNT_PROVIDERS["openid_connect"]["APPS"]
        return super().list_providers(request) if is_set else []

"""A sign-up that waits for its address to be verified, as the browser that made it remembers it.

A sign-up with someone else's address is remembered too, with no account. Pages never tell the two apart.
"""

from dataclasses import asdict, dataclass
from typing import Any

from allauth.account.internal.flows.email_verification import send_verification_email_to_address
from allauth.account.models import EmailAddress
from allauth.account.stages import EmailVerificationStage
from django.http import HttpRequest

from .destinations import destination
from .models import User

SESSION_KEY = "pending_sign_up"


@dataclass(frozen=True)
class Pending:
    email: str
    first_name: str
    last_name: str
    destination: str
    #: Only an account that this browser made, or signed in to.
    user_id: int | None

    @classmethod
    def of(cls, request: HttpRequest) -> "Pending | None":
        stored = request.session.get(SESSION_KEY)
        return cls(**stored) if stored and not request.user.is_authenticated else None

    def send_again(self, request: HttpRequest) -> bool:
        """False if it is too soon. For an address with no sign-up of ours, allauth tells its owner."""
        own = EmailAddress.objects.filter(user=self.user_id, email=self.email, verified=False).first()
        return send_verification_email_to_address(request, own or EmailAddress(email=self.email), signup=True)

    def withdraw(self) -> None:
        """So that whoever reads the mistyped address's mail gets no account out of it."""
        if self.user_id:
            User.objects.unproven().filter(pk=self.user_id, email=self.email).delete()


class VerificationStage(EmailVerificationStage):
    def handle(self) -> tuple[Any, bool]:
        user, typed = self.login.user, self.request.POST
        if user and self.login.email in (None, user.email) and user.is_verified:
            self.request.session.pop(SESSION_KEY, None)  # It may be of the last person at this computer.
            return None, True
        pending = Pending(
            email=user.email if user else self.login.email,
            first_name=user.first_name if user else typed.get("first_name", "").strip(),
            last_name=user.last_name if user else typed.get("last_name", "").strip(),
            destination=self.login.redirect_url or destination(self.request),
            user_id=user.pk if user else None,
        )
        self.request.session[SESSION_KEY] = asdict(pending)  # First, because the mail's link reads it.
        response, may_go_on = super().handle()
        if not response:
            del self.request.session[SESSION_KEY]
        return response, may_go_on

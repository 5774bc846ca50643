"""allauth's backend, with its two busiest queries prepared."""

from typing import Any

from allauth.account.auth_backends import AuthenticationBackend
from django.db.models import QuerySet

from integrations.database import prepared

from .models import User


@prepared
def _active(user_id: int) -> QuerySet[User]:
    return User.objects.filter(pk=user_id, is_active=True)


@prepared
def _verified_at(email: str) -> QuerySet[User]:
    return User.objects.filter(emailaddress__email=email, emailaddress__verified=True)


class Backend(AuthenticationBackend):
    def _authenticate_by_email(self, email: str, password: str) -> Any:
        """As in allauth, whoever has verified the address is the only one to be tried."""
        if owners := _verified_at(email.lower()):
            return self._check_password(owners[0], password)
        return super()._authenticate_by_email(email, password)

    def get_user(self, user_id: Any) -> User | None:
        return next(iter(_active(int(user_id))), None)

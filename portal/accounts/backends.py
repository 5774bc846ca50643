from typing import Any

from allauth.account.auth_backends import AuthenticationBackend
from django.db.models import QuerySet

from integrations.database import prepared

from .models import User


@prepared
def _active(user_id: int) -> QuerySet[User]:
    return User.objects.filter(pk=user_id, is_active=True)


class Backend(AuthenticationBackend):
    def get_user(self, user_id: Any) -> User | None:
        return next(iter(_active(int(user_id))), None)

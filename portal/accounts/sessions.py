"""Django's sessions in the database, in fewer and cheaper queries."""

from datetime import datetime
from typing import Any

from django.contrib.auth import BACKEND_SESSION_KEY
from django.contrib.sessions.backends import db
from django.contrib.sessions.backends.base import VALID_KEY_CHARS, CreateError, UpdateError
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.crypto import get_random_string

from integrations.database import Write, insert, prepared, updating

#: A session names the backend that signed it in, and Django signs out one whose backend is not installed.
RENAMED = {"allauth.account.auth_backends.AuthenticationBackend": "portal.accounts.backends.Backend"}


@prepared
def _data(key: str, now: datetime) -> QuerySet[Session, str]:
    return Session.objects.filter(pk=key, expire_date__gt=now).values_list("session_data", flat=True)


@prepared
def _rewrite(key: str, data: str, expiry: datetime) -> Write:
    return updating(Session.objects.filter(pk=key), session_data=data, expire_date=expiry)


class SessionStore(db.SessionStore):
    """The name of the class is part of each session's signature."""

    def load(self) -> dict[str, Any]:
        if not (found := _data(self.session_key, timezone.now())):
            self._session_key = None
            return {}
        data: dict[str, Any] = self.decode(found[0])
        if data.get(BACKEND_SESSION_KEY) in RENAMED:
            data[BACKEND_SESSION_KEY] = RENAMED[data[BACKEND_SESSION_KEY]]
        return data

    def save(self, must_create: bool = False) -> None:
        if self.session_key is None:
            return self.create()
        row = self.create_model_instance(self._get_session(no_load=must_create))  # type: ignore[attr-defined]
        if must_create and not insert(row, unique=("session_key",)):
            raise CreateError
        if not must_create and not _rewrite(row.session_key, row.session_data, row.expire_date):
            raise UpdateError

    def cycle_key(self) -> None:
        """With no stored session there is no key to replace, and `save` will make a new one."""
        self.keys()  # Loading forgets a key that the browser made up.
        if self.session_key:
            super().cycle_key()

    def _validate_session_key(self, key: str | None) -> bool:
        """A cookie can hold NUL, which PostgreSQL refuses to look for."""
        return key is not None and len(key) >= 8 and key.isalnum()

    def _get_new_session_key(self) -> str:
        """`create` tries again if it is taken, so that is not asked first."""
        return get_random_string(32, VALID_KEY_CHARS)

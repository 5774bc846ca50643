"""How passwords are stored."""

import threading

from django.conf import settings
from django.contrib.auth.hashers import Argon2PasswordHasher
from nacl import pwhash
from nacl.exceptions import CryptoError

#: Each hash takes its memory for itself, so a process works out one at a time.
_TURN = threading.Lock()


class Argon2(Argon2PasswordHasher):
    """Argon2id at the operator's cost. Django renews a hash of any other cost when its owner signs in.

    The format is Django's. libsodium does the work, because it is quicker and gives its memory back.
    """

    algorithm: str
    parallelism = 1
    salt_entropy = 95  # Django takes libsodium's 16 random bytes for 16 letters.

    def __init__(self) -> None:
        self.time_cost = settings.PASSWORD_PASSES
        self.memory_cost = settings.PASSWORD_MEMORY_MIB * 1024

    def encode(self, password: str, salt: str) -> str:
        """libsodium draws a salt of its own."""
        with _TURN:
            hashed = pwhash.argon2id.str(password.encode(), self.time_cost, self.memory_cost * 1024)
        return self.algorithm + hashed.decode()

    def verify(self, password: str, encoded: str) -> bool:
        with _TURN:
            try:
                return pwhash.verify(encoded.removeprefix(self.algorithm).encode(), password.encode())
            except CryptoError:
                return False

"""How passwords are stored."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from django.conf import settings
from django.contrib.auth.hashers import Argon2PasswordHasher


@cache
def _hashing_thread() -> ThreadPoolExecutor:
    """Each thread that has hashed keeps a hash's memory, so a process has only one that does."""
    return ThreadPoolExecutor(1, thread_name_prefix="passwords")


os.register_at_fork(after_in_child=_hashing_thread.cache_clear)


class Argon2(Argon2PasswordHasher):
    """Argon2id at the operator's cost. Django renews a hash of any other cost when its owner signs in."""

    parallelism = 1

    def __init__(self) -> None:
        self.time_cost = settings.PASSWORD_PASSES
        self.memory_cost = settings.PASSWORD_MEMORY_MIB * 1024

    def encode(self, password: str, salt: str) -> str:
        return _hashing_thread().submit(super().encode, password, salt).result()

    def verify(self, password: str, encoded: str) -> bool:
        return _hashing_thread().submit(super().verify, password, encoded).result()

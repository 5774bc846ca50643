"""Signed calls, and the one retry policy."""

import json
import random
import re
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

import requests

from integrations import wire

from .errors import BadReply, ErrorCode, MettlError, RateLimited, Unavailable, Uncertain, error_for
from .signing import DIGESTS, sign

MAX_REPLY_BYTES = 32 * 2**20
MAX_COLLISIONS = 4
UTF_8 = "charset=UTF-8"
Files = Mapping[str, tuple[str, bytes]]


class Transport:
    def __init__(
        self,
        api_url: str,
        public_key: str,
        private_key: str,
        *,
        timeout: float = 20,
        tries: int = 3,
        backoff: float = 0.25,
        session: requests.Session | None = None,
        pace: Callable[[], None] = lambda: None,
        observe: wire.Observer = lambda seconds, error: None,
    ) -> None:
        """`pace` runs before each HTTP request and may wait or raise; `observe` runs after it."""
        self.api_url = api_url.rstrip("/")
        self.version = self.api_url.rpartition("/")[2]
        if self.version not in DIGESTS:
            raise ValueError(f"Mettl's API address must end in /v1 or /v2, not {api_url!r}.")
        self.timeout, self.tries, self.backoff = timeout, tries, backoff
        self.session = session or requests.Session()
        self._public_key, self._private_key = public_key, private_key
        self._pace, self._observe = pace, observe
        self._used: deque[str] = deque(maxlen=256)

    def call(
        self,
        method: str,
        path: str,
        params: Mapping[str, Any] | None = None,
        *,
        files: Files | None = None,
        repeatable: bool = True,
    ) -> dict[str, Any]:
        """Return the reply, or raise its error. Unless `repeatable`, a call in doubt is not sent again."""
        values = {name: _text(value) for name, value in (params or {}).items() if value is not None}
        failures = collisions = 0
        while True:
            try:
                return self._try(method, self.api_url + path, values, files, backdate=collisions > 0)
            except Unavailable as error:
                if error.code == ErrorCode.SIGNATURE_USED and collisions < MAX_COLLISIONS:
                    collisions += 1
                    continue
                if not repeatable and error.code in ("", ErrorCode.TIMED_OUT):
                    raise Uncertain(error.message, error.code) from None
                failures += 1
                if failures >= self.tries:
                    raise
                time.sleep(self.backoff * 2 ** (failures - 1))

    def _try(
        self, method: str, url: str, values: dict[str, str], files: Files | None, *, backdate: bool
    ) -> dict[str, Any]:
        self._pace()
        began = time.monotonic()
        try:
            reply = self._send(method, url, self._signed(method, url, values, backdate), files)
        except MettlError as error:
            self._observe(time.monotonic() - began, error)
            raise
        self._observe(time.monotonic() - began, None)
        return reply

    def _signed(self, method: str, url: str, values: dict[str, str], backdate: bool) -> dict[str, str]:
        # A signature works once and `ts` is good for a day, so an equal call steps back in time.
        # After colliding with another process it jumps at random, or the two would collide again.
        ts = int(time.time()) - (random.randint(1, 3600) if backdate else 0)
        while True:
            params = {**values, "ak": self._public_key, "ts": str(ts)}
            signature = sign(self._private_key, self.version, method, url, params)
            if signature not in self._used:
                self._used.append(signature)
                return {**params, "asgn": signature}
            ts -= 1

    def _send(self, method: str, url: str, params: dict[str, str], files: Files | None) -> dict[str, Any]:
        try:
            with self.session.request(
                method,
                url,
                **(_body(params, files) if method == "POST" else {"params": params}),
                timeout=self.timeout,
                allow_redirects=False,
                stream=True,
            ) as response:
                if response.status_code == 429:
                    raise RateLimited("Mettl's gateway asked us to slow down", ErrorCode.TOO_MANY_CALLS)
                reply = wire.load_object(
                    wire.read_body(response, limit=MAX_REPLY_BYTES, seconds=self.timeout)
                )
        except requests.RequestException as error:
            # The exception's own text quotes the URL, and with it an access key.
            raise Unavailable(f"Mettl did not answer: {type(error).__name__}") from None
        except wire.Malformed as error:
            raise BadReply(f"Mettl's reply (HTTP {response.status_code}) cannot be read: {error}") from None
        if isinstance(problem := reply.get("error"), dict):
            raise error_for(
                str(problem.get("code") or ErrorCode.CATCH_ALL), str(problem.get("message") or "Refused")
            )
        if response.status_code != 200 or str(reply.get("status")).lower() == "error":
            raise BadReply(f"Mettl answered HTTP {response.status_code} with an error that has no code")
        return reply


def _text(value: Any) -> str:
    """JSON is escaped to ASCII, which is signed alike whichever charset the server assumes."""
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def _body(params: dict[str, str], files: Files | None) -> dict[str, Any]:
    """Unless it is told the charset, a Java server may read Latin-1, and then the signature fails."""
    if not files:
        return {"data": params, "headers": {"Content-Type": f"application/x-www-form-urlencoded; {UTF_8}"}}
    texts = {name: (None, value, f"text/plain; {UTF_8}") for name, value in params.items()}
    # A file's name has no way to give its charset.
    uploads = {name: (re.sub(r"[^ -~]", "_", title), content) for name, (title, content) in files.items()}
    return {"files": {**texts, **uploads}}

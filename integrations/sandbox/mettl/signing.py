"""Section 10: how a request proves who sent it."""

import base64
import hmac
import time
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlencode

from integrations.sandbox.keys import same_secret
from integrations.sandbox.mettl.errors import MettlError

DAY = 24 * 60 * 60
DIGESTS = {1: "sha1", 2: "sha256"}


@dataclass(frozen=True)
class Signer:
    public_key: str
    private_key: str
    version: int

    def sign(self, method: str, url: str, params: Mapping[str, str]) -> str:
        text = "\n".join([method + url, *(params[name] for name in sorted(params) if name != "asgn")])
        digest = hmac.digest(self.private_key.encode(), text.encode(), DIGESTS[self.version])
        return base64.b64encode(digest).decode()

    def signed_link(self, url: str, params: Mapping[str, str]) -> str:
        fresh = {**params, "ts": str(int(time.time()))}
        return f"{url}?{urlencode(fresh | {'asgn': self.sign('GET', url, fresh)})}"

    def verify(self, method: str, url: str, params: Mapping[str, str]) -> None:
        if missing := sorted({"ak", "asgn", "ts"} - params.keys()):
            raise MettlError("E400", f"missing {', '.join(missing)}")
        if not params["ts"].isdecimal() or abs(time.time() - float(params["ts"])) > DAY:
            raise MettlError("E504")
        if params["ak"] != self.public_key or not same_secret(params["asgn"], self.sign(method, url, params)):
            raise MettlError("E401")


class SpentSignatures:
    def __init__(self) -> None:
        self._spent_at: OrderedDict[str, float] = OrderedDict()

    def spend(self, signature: str) -> None:
        if signature in self._spent_at:
            raise MettlError("E422")
        now = self._spent_at[signature] = time.time()
        # A timestamp is good for a day either side, so after two the check on it takes over.
        while next(iter(self._spent_at.values())) < now - 2 * DAY:
            self._spent_at.popitem(last=False)

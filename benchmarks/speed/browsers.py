"""A small HTTP client. It shares the cores with the portal, and `requests` would take a third of them."""

import asyncio
import secrets
import time
from collections.abc import Mapping
from statistics import median
from typing import NamedTuple
from urllib.parse import urlencode

PATIENCE_SECONDS = 60


class Answer(NamedTuple):
    status: int
    headers: dict[str, str]
    body: bytes
    cookies: dict[str, str]


class WrongAnswer(Exception):
    pass


class Browser:
    """Keeps one connection open until it is closed, as a real one does."""

    def __init__(self, port: int, session: str = "") -> None:
        self.port = port
        self.headers = {"Host": f"127.0.0.1:{port}"}
        self.cookies = {"sessionid": session, "csrftoken": secrets.token_hex(16)} if session else {}
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def get(self, path: str) -> bytes:
        return (await self.ask("GET", path, 200)).body

    async def submit(self, path: str, **fields: object) -> str:
        """Post a form. Returns where it leads."""
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        body = urlencode({"csrfmiddlewaretoken": self.cookies["csrftoken"], **fields}).encode()
        answer = await self.ask("POST", path, 302, body, form)
        return answer.headers["location"]

    async def ask(
        self, method: str, path: str, expect: int, body: bytes = b"", headers: Mapping[str, str] | None = None
    ) -> Answer:
        fields = {**self.headers, "Content-Length": len(body)}
        if self.cookies:
            fields["Cookie"] = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        head = "".join(f"{name}: {value}\r\n" for name, value in {**fields, **(headers or {})}.items())
        async with asyncio.timeout(PATIENCE_SECONDS):
            if self._streams is None or self._streams[0].at_eof():
                self.close()
                self._streams = await asyncio.open_connection("127.0.0.1", self.port)
            reader, writer = self._streams
            writer.write(f"{method} {path} HTTP/1.1\r\n{head}\r\n".encode() + body)
            answer = await _read(reader)
        self.cookies = {
            name: value for name, value in (self.cookies | answer.cookies).items() if value != '""'
        }
        if answer.status != expect:
            raise WrongAnswer(f"{method} {path} was answered with {answer.status}, not {expect}.")
        return answer

    def close(self) -> None:
        if self._streams:
            self._streams[1].close()
            self._streams = None


async def _read(reader: asyncio.StreamReader) -> Answer:
    first, *lines = (await reader.readuntil(b"\r\n\r\n")).decode("latin-1").strip().split("\r\n")
    fields = [(name.lower(), value.strip()) for name, _, value in (line.partition(": ") for line in lines)]
    headers = dict(fields)
    cookies = dict(value.partition(";")[0].split("=", 1) for name, value in fields if name == "set-cookie")
    body = await reader.readexactly(int(headers.get("content-length", 0)))
    size = headers.get("transfer-encoding") == "chunked" or 0
    while size:
        size = int(await reader.readline(), 16)
        body += (await reader.readexactly(size + 2))[:-2]
    return Answer(int(first.split()[1]), headers, body, cookies)


async def time_page(browser: Browser, path: str, proof: str, times: int = 1) -> float:
    """The median milliseconds of a page, which has to contain `proof`."""
    taken = []
    for _ in range(times):
        began = time.perf_counter()
        page = await browser.get(path)
        taken.append(1000 * (time.perf_counter() - began))
        if proof.encode() not in page:
            raise WrongAnswer(f"{path} does not show “{proof}”.")
    return median(taken)

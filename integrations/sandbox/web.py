"""Requests, responses and routes: as much of a web framework as the sandbox needs."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from email import policy
from email.message import Message
from email.parser import BytesParser
from functools import cached_property
from urllib.parse import parse_qsl, unquote

from django.utils.encoding import iri_to_uri


class HangUp(Exception):
    """Close the connection without an answer."""


@dataclass(frozen=True)
class Upload:
    name: str
    size: int


@dataclass
class Request:
    method: str
    path: str  # As it came over the wire, still escaped.
    query_string: str
    headers: Message
    body: bytes

    @property
    def url(self) -> str:
        return f"http://{self.headers.get('Host', '')}{self.path}"

    @cached_property
    def query(self) -> dict[str, str]:
        return dict(parse_qsl(self.query_string, keep_blank_values=True))

    @cached_property
    def form(self) -> dict[str, str]:
        return self._fields("utf-8")

    def parameters(self, assumed: str) -> dict[str, str]:
        """The query and the form, read in the `assumed` charset wherever the sender names none."""
        query = parse_qsl(self.query_string, keep_blank_values=True, encoding=assumed)
        return dict(query) | self._fields(assumed)

    @cached_property
    def files(self) -> dict[str, Upload]:
        return {
            name: Upload(file, len(data))
            for name, part, data in self._parts
            if (file := part.get_filename()) is not None
        }

    def _fields(self, assumed: str) -> dict[str, str]:
        if self.headers.get_content_type() == "application/x-www-form-urlencoded":
            charset = _charset(self.headers, assumed)
            text = self.body.decode(charset, errors="replace")
            return dict(parse_qsl(text, keep_blank_values=True, encoding=charset))
        return {
            name: data.decode(_charset(part, assumed), errors="replace")
            for name, part, data in self._parts
            if part.get_filename() is None
        }

    @cached_property
    def _parts(self) -> list[tuple[str, Message, bytes]]:
        if self.headers.get_content_type() != "multipart/form-data":
            return []
        head = f"Content-Type: {self.headers['Content-Type']}\r\n\r\n".encode()
        return [
            (str(part.get_param("name", header="Content-Disposition")), part, data)
            for part in BytesParser(policy=policy.HTTP).parsebytes(head + self.body).iter_parts()
            if isinstance(data := part.get_payload(decode=True), bytes)
        ]


def _charset(headers: Message, assumed: str) -> str:
    return "utf-8" if headers.get_content_charset() == "utf-8" else assumed


@dataclass
class Response:
    body: bytes = b""
    status: int = 200
    content_type: str = "text/html; charset=utf-8"
    headers: dict[str, str] = field(default_factory=dict)


def json_response(data: object, status: int = 200) -> Response:
    return Response(json.dumps(data).encode(), status, "application/json")


def redirect(url: str) -> Response:
    return Response(status=303, headers={"Location": iri_to_uri(url)})


@dataclass(frozen=True)
class Route:
    """The view takes the request, then each group of the pattern, unescaped."""

    method: str
    pattern: str
    view: Callable[..., Response]

    def match(self, request: Request) -> list[str] | None:
        if self.method in (request.method, "*") and (found := re.fullmatch(self.pattern, request.path)):
            return [unquote(group) for group in found.groups()]
        return None


def dispatch(routes: Iterable[Route], request: Request) -> Response | None:
    for route in routes:
        if (arguments := route.match(request)) is not None:
            return route.view(request, *arguments)
    return None

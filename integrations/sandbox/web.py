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
        if self.headers.get_content_type() == "application/x-www-form-urlencoded":
            return dict(parse_qsl(self.body.decode(errors="replace"), keep_blank_values=True))
        return {name: data.decode(errors="replace") for name, file, data in self._parts if file is None}

    @cached_property
    def files(self) -> dict[str, Upload]:
        return {name: Upload(file, len(data)) for name, file, data in self._parts if file is not None}

    @cached_property
    def _parts(self) -> list[tuple[str, str | None, bytes]]:
        if self.headers.get_content_type() != "multipart/form-data":
            return []
        head = f"Content-Type: {self.headers['Content-Type']}\r\n\r\n".encode()
        return [
            (str(part.get_param("name", header="Content-Disposition")), part.get_filename(), data)
            for part in BytesParser(policy=policy.HTTP).parsebytes(head + self.body).iter_parts()
            if isinstance(data := part.get_payload(decode=True), bytes)
        ]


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

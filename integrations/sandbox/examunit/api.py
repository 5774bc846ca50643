"""Routes and authenticates calls to the Service API."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from integrations.sandbox.calls import Call
from integrations.sandbox.examunit import operations
from integrations.sandbox.examunit.records import Json
from integrations.sandbox.examunit.signing import Scalar, sign_fields
from integrations.sandbox.examunit.validation import Refusal
from integrations.sandbox.examunit.vendor import ExamUnit
from integrations.sandbox.formats import finite_number, load_json
from integrations.sandbox.gateway import Gateway
from integrations.sandbox.keys import same_secret
from integrations.sandbox.web import Request, Response, Route, json_response

Operation = Callable[..., Json | None]

HOUR = 60 * 60
OPERATIONS: tuple[tuple[str, str, Operation], ...] = (
    ("POST", r"exams", operations.create_exam),
    ("GET", r"exams/(\d+)", operations.get_exam),
    ("PUT", r"exams/(\d+)", operations.update_exam),
    ("DELETE", r"exams/(\d+)", operations.delete_exam),
    ("POST", r"exams/(\d+)/send_emails", operations.send_emails),
    ("POST", r"candidates", operations.create_candidate),
    ("GET", r"candidates/(\d+)", operations.get_candidate),
    ("PUT", r"candidates/(\d+)", operations.update_candidate),
    ("DELETE", r"candidates/(\d+)", operations.delete_candidate),
    ("POST", r"candidates/(\d+)/finish", operations.finish),
    ("POST", r"candidates/(\d+)/logout", operations.logout),
)


@dataclass
class ExamUnitApi:
    examunit: ExamUnit
    gateway: Gateway
    keys: Mapping[str, str]

    def routes(self) -> list[Route]:
        return [
            Route(method, f"/examunit/openapi/{path}", partial(self.serve, operation))
            for method, path, operation in OPERATIONS
        ]

    def serve(self, operation: Operation, request: Request, *ids: str) -> Response:
        sent = _parameters(request)

        def answer() -> Response:
            try:
                self._authenticate(request, sent)
                fields = {name: sent[name] for name in sent if name not in ("timestamp", "signature")}
                with self.examunit.lock:
                    reply = operation(self.examunit, fields, *map(int, ids))
            except Refusal as refusal:
                return json_response({"message": str(refusal)}, refusal.status)
            return Response(status=204) if reply is None else json_response(reply)

        return self.gateway.serve(Call("examunit", operation.__name__, request.path, sent), answer)

    def _authenticate(self, request: Request, sent: Json) -> None:
        if not same_secret(request.headers.get("Authorization"), f"token {self.keys['EXAMUNIT_ACCESS_KEY']}"):
            raise Refusal(401, "The access key is missing or wrong.")
        signed = {name: value for name, value in sent.items() if name != "signature"}
        if unsignable := [name for name, value in signed.items() if not isinstance(value, Scalar)]:
            raise Refusal(422, f"Only strings, numbers and booleans can be signed: {', '.join(unsignable)}.")
        if not same_secret(sent.get("signature"), sign_fields(self.keys["EXAMUNIT_SECRET_KEY"], signed)):
            raise Refusal(422, "The signature is missing or wrong.")
        if not _is_recent(sent.get("timestamp")):
            raise Refusal(422, "The timestamp is not within an hour of now.")


def _parameters(request: Request) -> Json:
    """A body that is no JSON object has no parameters, and so fails for want of a signature."""
    if request.method in ("GET", "DELETE"):
        return request.query
    try:
        body = load_json(request.body)
    except ValueError:
        return {}
    return body if isinstance(body, dict) else {}


def _is_recent(timestamp: object) -> bool:
    try:
        return abs(time.time() - finite_number(str(timestamp))) <= HOUR
    except ValueError:
        return False

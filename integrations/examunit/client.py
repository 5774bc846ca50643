"""The 11 current operations.

Nothing is retried here. ExamUnit has no idempotency key, so whether a twin is acceptable is for the
caller to decide.
"""

import time
from typing import Any, TypeVar

import requests
from pydantic import ValidationError

from integrations import wire

from .errors import Denied, ExamUnitError, Missing, Refused, Unavailable
from .payloads import Candidate, CandidateDetails, Exam, ExamDetails, Received, Sent
from .signing import Scalar, sign
from .words import words_of

API_URL = "https://proctoringapi.examunit.com/openapi"
MAX_REPLY_BYTES = 32 * 2**20
_ERRORS: dict[int, tuple[type[ExamUnitError], str]] = {
    400: (Refused, "ExamUnit refused the request"),
    401: (Denied, "ExamUnit does not know the access key"),
    403: (Denied, "ExamUnit does not allow this"),
    404: (Missing, "ExamUnit has no such exam or candidate"),
    422: (Refused, "ExamUnit refused the input or its signature"),
}
R = TypeVar("R", bound=Received)


class Client:
    def __init__(
        self,
        api_url: str,
        access_key: str,
        secret_key: str,
        *,
        timeout: float = 20,
        session: requests.Session | None = None,
        observe: wire.Observer = lambda seconds, error: None,
    ) -> None:
        self.api_url = api_url.rstrip("/")
        self.timeout = timeout
        self.session = session or requests.Session()
        self._access_key, self._secret_key = access_key, secret_key
        self._observe = observe

    def create_exam(self, details: ExamDetails) -> Exam:
        return _read(Exam, self._call("POST", "/exams", details).get("Exam"))

    def exam(self, exam_id: int) -> Exam:
        return _read(Exam, self._call("GET", f"/exams/{exam_id}").get("Exam"))

    def update_exam(self, exam_id: int, details: ExamDetails) -> Exam:
        return _read(Exam, self._call("PUT", f"/exams/{exam_id}", details).get("Exam"))

    def delete_exam(self, exam_id: int) -> None:
        self._call("DELETE", f"/exams/{exam_id}")

    def send_invitations(self, exam_id: int) -> list[Candidate]:
        students = self._call("POST", f"/exams/{exam_id}/send_emails").get("Students")
        return [_read(Candidate, student) for student in students] if isinstance(students, list) else []

    def create_candidate(self, details: CandidateDetails) -> Candidate:
        return _read(Candidate, self._call("POST", "/candidates", details).get("Student"))

    def candidate(self, candidate_id: int) -> Candidate:
        return _read(Candidate, self._call("GET", f"/candidates/{candidate_id}").get("Student"))

    def update_candidate(self, candidate_id: int, details: CandidateDetails) -> Candidate:
        return _read(Candidate, self._call("PUT", f"/candidates/{candidate_id}", details).get("Student"))

    def delete_candidate(self, candidate_id: int) -> None:
        self._call("DELETE", f"/candidates/{candidate_id}")

    def finish(self, candidate_id: int) -> None:
        self._call("POST", f"/candidates/{candidate_id}/finish")

    def logout(self, candidate_id: int) -> None:
        self._call("POST", f"/candidates/{candidate_id}/logout")

    def _call(self, method: str, path: str, details: Sent | None = None) -> dict[str, Any]:
        fields = {**(details.fields() if details else {}), "timestamp": int(time.time())}
        fields["signature"] = sign(self._secret_key, fields)
        began = time.monotonic()
        try:
            reply = self._send(method, path, fields)
        except ExamUnitError as error:
            self._observe(time.monotonic() - began, error)
            raise
        self._observe(time.monotonic() - began, None)
        return reply

    def _send(self, method: str, path: str, fields: dict[str, Scalar]) -> dict[str, Any]:
        in_body = method in ("POST", "PUT")
        try:
            with self.session.request(
                method,
                self.api_url + path,
                json=fields if in_body else None,
                params=None if in_body else fields,
                headers={"Authorization": f"token {self._access_key}"},
                timeout=self.timeout,
                allow_redirects=False,
                stream=True,
            ) as response:
                body = wire.read_body(response, limit=MAX_REPLY_BYTES, seconds=self.timeout)
            if response.status_code not in (200, 201, 204):
                kind, message = _ERRORS.get(response.status_code, (Unavailable, "ExamUnit failed"))
                link = str(fields.get("iframeUrl", ""))
                words = words_of(body, [link, link.partition("?")[2], self._access_key, self._secret_key])
                raise kind(f"{message} (HTTP {response.status_code})" + (f": {words}" if words else ""))
            return wire.load_object(body) if body else {}
        except requests.RequestException as error:
            raise Unavailable(f"ExamUnit did not answer: {type(error).__name__}") from None
        except wire.Malformed as error:
            raise Unavailable(f"ExamUnit's reply cannot be read: {error}") from None


def _read(model: type[R], data: Any) -> R:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise Unavailable(f"ExamUnit's reply cannot be read: {wire.describe(error)}") from None

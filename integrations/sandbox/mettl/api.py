"""Routes Mettl's 19 operations, each named by its section in the vendor's document."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from integrations.sandbox.calls import Call
from integrations.sandbox.gateway import Gateway
from integrations.sandbox.mettl.errors import MettlError
from integrations.sandbox.mettl.operations import (
    account,
    assessments,
    authoring,
    candidates,
    schedules,
    scheduling,
)
from integrations.sandbox.mettl.parameters import Parameters
from integrations.sandbox.mettl.records import Json
from integrations.sandbox.mettl.signing import Signer
from integrations.sandbox.mettl.vendor import Mettl
from integrations.sandbox.web import Request, Response, Route, json_response

Operation = Callable[..., Json]

OPERATIONS: tuple[tuple[str, str, str, Operation], ...] = (
    ("2.1", "GET", "account", account.read),
    ("2.2", "POST", "account/upload-logo", account.upload_logo),
    ("2.3", "POST", "account/update-white-labeling", account.white_label),
    ("3.1", "GET", "pbts", account.list_prebuilt),
    ("3.2", "POST", "pbts/add", account.add_prebuilt),
    ("4.1", "POST", "assessments", authoring.create),
    ("4.2", "GET", "assessments", assessments.list_all),
    ("4.3", "GET", "assessments/{}", assessments.read),
    ("4.4", "GET", "assessments/{}/schedules", schedules.list_for_assessment),
    ("4.5", "GET", "schedules", schedules.list_all),
    ("4.6", "GET", "schedules/{}", schedules.read),
    ("4.7", "POST", "assessments/{}/settings/edit", assessments.edit),
    ("5.1", "POST", "assessments/{}/schedules", scheduling.create),
    ("5.2", "POST", "schedules/{}/edit", scheduling.edit),
    ("6.1.2", "POST", "schedules/{}/candidates", candidates.register),
    ("6.2", "GET", "schedules/{}/candidates", candidates.list_all),
    ("6.3", "GET", "schedules/{}/candidates/{}", candidates.read),
    ("6.4", "DELETE", "schedules/{}/candidates/{}", candidates.delete_report),
    ("7", "GET", "candidates/{}", candidates.history),
)


@dataclass
class MettlApi:
    mettl: Mettl
    gateway: Gateway
    keys: Mapping[str, str]

    def routes(self) -> list[Route]:
        known = [
            Route(method, _pattern(path), partial(self.serve, section, operation))
            for section, method, path, operation in OPERATIONS
        ]
        return [*known, Route("*", r"/mettl/v([12])/.*", self.unknown)]

    def unknown(self, request: Request, version: str) -> Response:
        exists = any(re.fullmatch(_pattern(path), request.path) for _, _, path, _ in OPERATIONS)
        return json_response(MettlError("E405" if exists else "E404").envelope(int(version)))

    def serve(
        self, section: str, operation: Operation, request: Request, version: str, *ids: str
    ) -> Response:
        signer = Signer(self.keys["METTL_PUBLIC_KEY"], self.keys["METTL_PRIVATE_KEY"], int(version))
        harsh = self.mettl.faults.harsh
        values = request.parameters("latin-1" if harsh else "utf-8")
        params = Parameters(request.url, values, request.files, signer, harsh)

        def answer(planted_code: str | None = None) -> Response:
            with self.mettl.lock:
                try:
                    signer.verify(request.method, request.url, params.values)
                    self.mettl.spent_signatures.spend(params.values["asgn"])
                    if planted_code:
                        raise MettlError(planted_code)
                    reply = operation(self.mettl, params, *ids)
                except MettlError as error:
                    return json_response(error.envelope(params.version))
                # The document's registration reply, alone of all, has no status.
                bare = section == "6.1.2" and params.version == 1
                return json_response(reply if bare else {"status": "SUCCESS", **reply})

        return self.gateway.serve(Call("mettl", section, request.path, params.values), answer, refuse=answer)


def _pattern(path: str) -> str:
    return f"/mettl/v([12])/{path.replace('{}', '([^/]+)')}/?"

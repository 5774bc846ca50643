"""Stands in front of both APIs: records each call and applies the faults."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from integrations.sandbox.calls import Call, CallLog
from integrations.sandbox.faults import SILENCE, Faults
from integrations.sandbox.rendering import notice
from integrations.sandbox.web import HangUp, Response


@dataclass
class Gateway:
    faults: Faults
    calls: CallLog

    def serve(
        self, call: Call, work: Callable[[], Response], refuse: Callable[[str], Response] | None = None
    ) -> Response:
        """Answer by `work`, or by `refuse` when a fault names one of the vendor's error codes."""
        self.calls.record(call)
        fault = self.faults.draw(call)
        if isinstance(fault, int):
            response = notice(f"Gateway error {fault}", "The vendor could not be reached.", status=fault)
        elif fault and fault != SILENCE and refuse:
            response = refuse(fault)
        else:
            response = work()

        # The wait follows the work, so a call that its client gave up on changes nothing later.
        if wait := self.faults.latency + (self.faults.silence_seconds if fault == SILENCE else 0):
            time.sleep(wait)
        if fault == SILENCE:
            raise HangUp
        return response

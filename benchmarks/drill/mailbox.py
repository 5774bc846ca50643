"""A mail server that keeps what it is sent, and that can hang, stop and start again."""

import asyncio
from dataclasses import dataclass
from email import message_from_bytes, policy
from typing import Any

from aiosmtpd.controller import Controller

from benchmarks.servers import free_port


@dataclass(frozen=True)
class Mail:
    to: str
    message_id: str
    text: str


class Mailbox:
    def __init__(self) -> None:
        self.port = free_port()
        self.received: list[Mail] = []
        self.is_hanging, self.kept_waiting = False, 0
        self._server: Controller | None = None

    def start(self) -> None:
        self._server = Controller(self, "127.0.0.1", self.port, server_hostname="localhost", ready_timeout=60)
        self._server.start()

    def stop(self) -> None:
        if self._server:
            self._server.stop()
        self._server = None

    async def handle_DATA(self, server: object, session: object, envelope: Any) -> str:
        self.kept_waiting += self.is_hanging
        while self.is_hanging:  # Cancelled if the sender gives up.
            await asyncio.sleep(0.1)
        message = message_from_bytes(envelope.content, policy=policy.default)
        text = next(part for part in message.walk() if not part.is_multipart()).get_content()
        self.received += [Mail(to, message["Message-ID"], text) for to in envelope.rcpt_tos]
        return "250 OK"

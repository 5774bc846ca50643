"""The HTTP server, on the loopback address only."""

import logging
import socket
import threading
from contextlib import suppress
from http.client import responses
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from integrations.sandbox.rendering import not_found, notice
from integrations.sandbox.web import HangUp, Request, Response, Route, dispatch

logger = logging.getLogger(__name__)

HOST = "127.0.0.1"
LARGEST_BODY = 32 * 1024 * 1024


class Server(ThreadingHTTPServer):
    request_queue_size = 4096

    def __init__(self, port: int, routes: list[Route]) -> None:
        self.routes = routes
        self._connections: set[socket.socket] = set()
        super().__init__((HOST, port), Handler)

    def start(self) -> None:
        threading.Thread(target=self.serve_forever, args=[0.1], name="sandbox-server", daemon=True).start()

    def stop(self) -> None:
        _hang_up(self.socket)  # Wakes the accepting thread at once.
        self.shutdown()
        self.server_close()
        for connection in self._connections.copy():
            _hang_up(connection)

    def process_request(self, request: Any, client_address: Any) -> None:
        self._connections.add(request)
        super().process_request(request, client_address)

    def shutdown_request(self, request: Any) -> None:
        self._connections.discard(request)
        super().shutdown_request(request)


def _hang_up(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


class Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self) -> None:
        with suppress(ConnectionError, HangUp):
            super().handle()

    def answer(self) -> None:
        length = self.headers.get("Content-Length", "0")
        if not length.isdecimal() or int(length) > LARGEST_BODY or "Transfer-Encoding" in self.headers:
            self.send_error(400, "The body needs a Content-Length of at most 32 MiB")
            return
        path, _, query = self.path.partition("?")
        self._write(
            self._respond(Request(self.command, path, query, self.headers, self.rfile.read(int(length))))
        )

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = answer

    def log_message(self, format: str, *args: Any) -> None:
        """Say nothing: URLs here hold signatures and personal links."""

    def _respond(self, request: Request) -> Response:
        try:
            return dispatch(self.server.routes, request) or not_found()
        except HangUp:
            raise
        except Exception:
            logger.exception("The sandbox failed to answer a %s request", request.method)
            return notice("The sandbox failed", "Its log has the traceback.", status=500)

    def _write(self, response: Response) -> None:
        body = b"" if response.status in (204, 304) else response.body
        headers = {
            "Content-Type": response.content_type,
            "Content-Length": len(body),
            "Cache-Control": "no-store",
            **response.headers,
        }
        lines = [f"HTTP/1.1 {response.status} {responses.get(response.status, '')}"]
        lines += [f"{name}: {value}" for name, value in headers.items()]
        self.wfile.write("\r\n".join(lines).encode() + b"\r\n\r\n" + body)

"""/metrics, /healthz and /readyz, which every service answers."""

import os
import socket
import threading
from collections.abc import Callable, Sequence
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from agcwatch.errors import RunError

Check = Callable[[], str | None]
"""Says what is wrong, or nothing."""

_TEXT = "text/plain; charset=utf-8"
_METRICS = "text/plain; version=0.0.4; charset=utf-8"


class Probes:
    def __init__(
        self, metrics: Callable[[], bytes], health: Sequence[Check] = (), readiness: Sequence[Check] = ()
    ) -> None:
        self._metrics = metrics
        self._checks = {"/healthz": health, "/readyz": [*health, *readiness]}
        self._one_scrape = threading.Lock()

    def answer(self, path: str) -> tuple[int, str, bytes]:
        """The status, content type and body."""
        if path == "/metrics":
            with self._one_scrape:
                return HTTPStatus.OK, _METRICS, self._metrics()
        if path not in self._checks:
            return HTTPStatus.NOT_FOUND, _TEXT, b"This service answers /metrics, /healthz and /readyz.\n"
        faults = dict.fromkeys(fault for check in self._checks[path] if (fault := check()))
        status = HTTPStatus.SERVICE_UNAVAILABLE if faults else HTTPStatus.OK
        return status, _TEXT, ("\n".join(faults or ["ok"]) + "\n").encode()


class ProbeServer:
    """Serves the probes from a thread, for a service that has no console."""

    def __init__(self, probes: Probes, host: str, port: int) -> None:
        class Handler(BaseHTTPRequestHandler):
            timeout = 10

            def do_GET(self) -> None:
                status, content_type, body = probes.answer(self.path.partition("?")[0])
                self.send_response(status)
                self.send_header("Content-Type", content_type)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, format: str, *args: Any) -> None:
                """A line for each scrape would bury the service's own."""

        class Server(ThreadingHTTPServer):
            address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

        try:
            self._server = Server((host, port), Handler)
        except OSError as error:
            reason = (
                os.strerror(error.errno).lower() if error.errno and error.errno > 0 else "no such address"
            )
            raise RunError(f"cannot serve on {host}:{port}: {reason}; change --host or --port") from None
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.1,), name="probes", daemon=True).start()

    def stop(self) -> None:
        self._server.shutdown()
        self._server.server_close()

"""Binds the console's port and serves it from a thread."""

import errno
import os
import socket
import threading
import time
from collections.abc import Callable

import uvicorn
from starlette.types import ASGIApp

from agcwatch.errors import InputError, RunError
from agcwatch.settings import Settings
from agcwatch_services.console.access import Access, Probes
from agcwatch_services.console.app import build_app
from agcwatch_services.store.source import Source

DEFAULT_PORT = 8470
_STOP_SECONDS = 2


class Console:
    """A running console."""

    def __init__(self, app: ASGIApp, listener: socket.socket) -> None:
        host, port = listener.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        self.url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        self._server = uvicorn.Server(
            uvicorn.Config(
                app,
                log_config=None,
                log_level="error",
                access_log=False,
                server_header=False,
                lifespan="off",
                ws="none",
                timeout_graceful_shutdown=_STOP_SECONDS,
            )
        )
        self._thread = threading.Thread(
            target=self._server.run, args=([listener],), name="console", daemon=True
        )
        self._thread.start()
        while not self._server.started:
            if not self._thread.is_alive():
                listener.close()
                raise RunError("the console's web server did not start; the log says why")
            time.sleep(0.005)

    def stop(self) -> None:
        self._server.should_exit = True
        self._thread.join(_STOP_SECONDS + 1)


def start_console(
    source: Source, settings: Settings, probes: Probes, clock: Callable[[], float] = time.time
) -> Console:
    """Serve until ``stop``. The port is open when this returns."""
    port = DEFAULT_PORT if settings.port is None else settings.port
    try:
        family, _, _, _, address = socket.getaddrinfo(settings.host, port, type=socket.SOCK_STREAM)[0]
    except (socket.gaierror, UnicodeError):
        raise InputError(
            f"host {settings.host!r} is not an address; give --host one of this machine's, or 0.0.0.0 for all"
        ) from None
    app = Access(build_app(source, settings, clock), settings, probes, str(address[0]))
    try:
        listener = socket.create_server(address, family=family)
    except OSError as error:
        option = "--host" if error.errno == errno.EADDRNOTAVAIL else "--port"
        reason = os.strerror(error.errno or 0).lower()
        raise RunError(
            f"cannot serve the console on {settings.host}:{port}: {reason}; choose another with {option}"
        ) from None
    # Headers and body are written apart, and Nagle's algorithm would hold the body for 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return Console(app, listener)

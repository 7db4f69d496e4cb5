"""A real Redis."""

from collections.abc import Sequence
from pathlib import Path

from devtools.certificates import Certificates
from devtools.install import program
from devtools.ports import free_port
from devtools.process import Process


class Redis(Process):
    """Redis with its append-only file in `directory`, so that a restart keeps its data.

    `arguments` come last and win, as in `["--maxmemory", "2mb"]` or `["--user", "a", "on", ">b", ...]`.
    Add to `command` to restart with more. With `tls` it speaks only TLS, and wants a client certificate.
    """

    def __init__(
        self,
        directory: Path | None = None,
        *,
        arguments: Sequence[str | Path] = (),
        port: int | None = None,
        tls: Certificates | None = None,
    ) -> None:
        super().__init__([], directory, name="redis")
        self.port = port or free_port()
        self.url = f"{'rediss' if tls else 'redis'}://127.0.0.1:{self.port}"
        self.command = [
            program("redis-server"),
            *("--bind", "127.0.0.1", "--port", str(self.port), "--dir", self.directory),
            *("--appendonly", "yes", "--save", ""),
            *(tls.redis_arguments(self.port) if tls else ()),
            *arguments,
        ]

    def is_ready(self) -> bool:
        """Read from the log, which needs no password or certificate."""
        return "ready to accept connections" in self.log().lower()

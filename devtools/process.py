"""A child process that is stopped by its pid and cannot outlive its parent."""

import os
import shutil
import signal
import subprocess
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Self

from devtools.waiting import wait_for


class Process:
    """Any command, logging to `directory`. It can be stopped and started again.

    `with Process(...) as process:` starts it, and kills it at the end. Without a `directory`
    it gets a temporary one, which lasts as long as the object.
    """

    def __init__(
        self,
        command: Sequence[str | Path],
        directory: Path | None = None,
        *,
        name: str = "process",
        environment: Mapping[str, str] | None = None,
        ready: Callable[[], object] = lambda: True,
    ) -> None:
        if directory is None:
            directory = Path(tempfile.mkdtemp(prefix=f"agcwatch-{name}-"))
            weakref.finalize(self, shutil.rmtree, directory, ignore_errors=True)
        directory.mkdir(parents=True, exist_ok=True)
        self.command = list(command)
        self.directory = directory
        self.name = name
        self.environment = dict(environment or {})
        self._ready = ready
        self._log_path = directory / f"{name}.log"
        self._log_start = 0
        self._child: subprocess.Popen[bytes] | None = None
        self._guard: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int:
        """The pid of the latest start."""
        if self._child is None:
            raise RuntimeError(f"{self.name} has not been started")
        return self._child.pid

    @property
    def running(self) -> bool:
        """Whether it has been started and has not ended."""
        return self._child is not None and self._child.poll() is None

    def log(self) -> str:
        """What it has written to standard output and error since its latest start."""
        return self._log_path.read_bytes()[self._log_start :].decode(errors="replace")

    def is_ready(self) -> bool:
        """Whether it serves; `start` waits for this."""
        return bool(self._ready())

    def start(self, timeout: float = 180) -> Self:
        """Start it, unless it is running, and wait until it is ready."""
        if not self.running:
            self.kill()
            self._launch()
        try:
            wait_for(self._ready_or_raise, f"{self.name} to start", timeout)
        except BaseException as error:
            self.kill()
            error.add_note(self.log()[-3000:])
            raise
        return self

    def stop(self, timeout: float = 30) -> int | None:
        """Send SIGTERM, and SIGKILL after `timeout` seconds. Returns the exit status."""
        if self._child is not None:
            self._child.terminate()
            self._child.send_signal(signal.SIGCONT)
            try:
                return self._child.wait(timeout)
            except subprocess.TimeoutExpired:
                pass
            finally:
                self.kill()
        return None

    def kill(self) -> None:
        """End it at once, as a crash would."""
        for process in (self._child, self._guard):
            if process is not None:
                process.kill()
                process.wait()
                if process.stdin:
                    process.stdin.close()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.kill()

    def _launch(self) -> None:
        with self._log_path.open("ab") as log:
            self._log_start = log.tell()
            # Its own session keeps Ctrl-C away, so that the parent decides the order of stopping.
            self._child = subprocess.Popen(
                self.command,
                env=os.environ | self.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        # The pipe closes however this process ends, even by SIGKILL, and the guard then acts.
        self._guard = subprocess.Popen(
            ["sh", "-c", f"read line; kill -9 {self._child.pid}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def _ready_or_raise(self) -> bool:
        if not self.running:
            raise RuntimeError(f"{self.name} ended while starting")
        return self.is_ready()

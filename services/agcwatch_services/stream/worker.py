"""Keeps a job running: connects, works, and after any failure starts again from the store."""

import logging
import threading
import time
from contextlib import ExitStack

from agcwatch.errors import InputError, RunError
from agcwatch_services.kafka.clients import kafka_errors
from agcwatch_services.logs import Throttle
from agcwatch_services.metrics.monitor import Monitor
from agcwatch_services.store.connection import redis_errors
from agcwatch_services.store.writer import RefusedError
from agcwatch_services.stream.connection import Connection
from agcwatch_services.stream.fleet_watch import FleetWatch
from agcwatch_services.stream.job import Job

log = logging.getLogger(__name__)

_STALL_SECONDS = 60
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.2, 3
_FINISH_SECONDS = 5


class Worker:
    def __init__(self, job: Job, fleets: FleetWatch, monitor: Monitor) -> None:
        self._job, self._fleets, self._monitor = job, fleets, monitor
        self._beat = time.monotonic()
        self._fault: str | None = f"{job.name} is starting"
        self._has_worked = False
        self._last_commits: dict[int, int] = {}
        monitor.ready.labels(job.name).set_function(lambda: not (self.health() or self.readiness()))

    def health(self) -> str | None:
        stalled = time.monotonic() - self._beat
        return (
            f"{self._job.name}'s loop has stalled for {stalled:.0f} s" if stalled > _STALL_SECONDS else None
        )

    def readiness(self) -> str | None:
        return self._fault

    def run(self, stop: threading.Event) -> None:
        """Until ``stop`` is set. Raises ``InputError`` for a mistake that it finds before it has worked."""
        pause, said = _FIRST_PAUSE_SECONDS, Throttle(log, 60)
        while not stop.is_set():
            began = self._beat = time.monotonic()
            with ExitStack() as closing:
                try:
                    self._work(stop, closing)
                except (RunError, InputError) as error:
                    if isinstance(error, InputError) and not self._has_worked:
                        raise
                    if isinstance(error, RefusedError):
                        self._monitor.refused.inc()
                    if not self._fault:
                        said = Throttle(log, 60)
                    self._fault = str(error)
                    said.warning(str(error)[:40], f"{error}. The {self._job.name} keeps trying")
            lasted = time.monotonic() - began > 10 * _LONGEST_PAUSE_SECONDS
            pause = _FIRST_PAUSE_SECONDS if lasted else min(2 * pause, _LONGEST_PAUSE_SECONDS)
            stop.wait(pause)

    def _work(self, stop: threading.Event, closing: ExitStack) -> None:
        with redis_errors(self._job.settings), kafka_errors(self._job.settings):
            connection = Connection(self._job, self._fleets.fleet, self._monitor, closing, self._last_commits)
            self._has_worked = True
            while not stop.is_set():
                connection.step(self._fleets.fleet)
                self._beat = time.monotonic()
                if connection.works:
                    self._fault = None
            connection.finish(_FINISH_SECONDS)

"""One read of the store for many screens."""

import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from agcwatch.errors import InputError, RunError

Value = TypeVar("Value")
_IDLE_PER_BUSY = 4
_LONGEST_SECONDS = 15


class Cached(Generic[Value]):
    """Keeps a result or a failure for a while: longer if it was slow, so that reading never fills a core."""

    def __init__(self, read: Callable[[], Value], seconds: float) -> None:
        self._read, self._seconds = read, seconds
        self._lock = threading.Lock()
        self._until = -float("inf")
        self._outcome: Value | RunError

    def get(self) -> Value:
        with self._lock:
            if (began := time.monotonic()) >= self._until:
                rest = self._seconds
                try:
                    self._outcome = self._read()
                    rest = max(rest, min(_IDLE_PER_BUSY * (time.monotonic() - began), _LONGEST_SECONDS))
                except (InputError, RunError) as error:  # either is the store's fault, not the request's
                    self._outcome = RunError(str(error))
                self._until = time.monotonic() + rest
            if isinstance(self._outcome, RunError):
                raise RunError(str(self._outcome))
            return self._outcome

"""Waiting for a condition, never for a fixed time."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def wait_for(condition: Callable[[], T | None], what: str, timeout: float = 60) -> T:
    """The first true value of `condition`, or TimeoutError after `timeout` seconds.

    An OSError counts as "not yet": it is how a server that is still starting answers.
    """
    deadline = time.monotonic() + timeout
    pause_seconds = 0.01
    while True:
        try:
            if value := condition():
                return value
            last = repr(value)
        except OSError as error:
            last = str(error)
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout:g} s for {what}; last saw {last[:500]}")
        time.sleep(pause_seconds)
        pause_seconds = min(pause_seconds * 1.5, 0.25)

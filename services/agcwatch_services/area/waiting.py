"""When an area's hours close, given how far the partitions that feed them have come."""

from collections.abc import Collection
from typing import NamedTuple

from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch.settings import Settings


class Closable(NamedTuple):
    end: int
    """Of the last hour that may close."""
    incomplete: bool


def hour_of(seconds: int) -> int:
    return seconds // HOUR_SECONDS * HOUR_SECONDS


def final_until(closed_seconds: int, settings: Settings) -> int:
    """The end of the last hour to which a partition that has come this far can add nothing."""
    return hour_of(closed_seconds - settings.split_delay_seconds)


class Wait:
    """One area's. An hour is due once one partition has passed it, so a feed that stops closes nothing."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._since = 0.0
        self._first = self._due = self._slowest = 0
        """As they were when the wait began."""

    def closable(self, first: int, closed_seconds: Collection[int], now: float) -> Closable | None:
        """How far to close from the hour that starts at ``first``; ``now`` is a monotonic clock."""
        slowest = min(closed_seconds)
        ready, due = (final_until(seconds, self._settings) for seconds in (slowest, max(closed_seconds)))
        if ready > first:
            return Closable(ready, incomplete=False)
        if due <= first:
            return None
        if first >= self._due or (first != self._first and slowest != self._slowest):
            self._since, self._first, self._due, self._slowest = now, first, due, slowest
        if now - self._since < self._settings.area_deadline_seconds:
            return None
        # A partition that stands still has kept every due hour waiting. One that moves may yet catch up.
        return Closable(self._due if slowest == self._slowest else first + HOUR_SECONDS, incomplete=True)

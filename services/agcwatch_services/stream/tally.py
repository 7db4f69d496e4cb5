"""What a partition has read since its last commit. It is counted only once that is committed."""

import logging
from collections import Counter
from dataclasses import dataclass, field

from agcwatch.formats.messages.reasons import REASONS
from agcwatch_services.logs import Throttle
from agcwatch_services.metrics.monitor import Monitor

_each_minute = Throttle(logging.getLogger(__name__), 60)


@dataclass
class Tally:
    read: Counter[str] = field(default_factory=Counter)
    """By topic."""
    dropped: Counter[str] = field(default_factory=Counter)
    gaps: Counter[str] = field(default_factory=Counter)
    """By reason."""
    rejected: list[tuple[bytes, bytes]] = field(default_factory=list)
    rejected_bytes: int = 0

    def drop(self, reason: str, samples: int, where: str, detail: str | None = None) -> None:
        self.dropped[reason] += samples
        _each_minute.warning(
            reason, f"dropping samples as {reason}, such as {where}: {detail or REASONS[reason]}"
        )

    def reject(self, message: tuple[bytes, bytes]) -> None:
        self.rejected.append(message)
        self.rejected_bytes += len(message[1])

    def count(self, monitor: Monitor) -> None:
        for counter, counts in (
            (monitor.samples, self.read),
            (monitor.dropped, self.dropped),
            (monitor.gaps, self.gaps),
        ):
            for label, count in counts.items():
                counter.labels(label).inc(count)

"""A process's metrics: its own health, and the gauges of the partitions that it holds."""

import time
from collections.abc import Callable, Iterator, Sequence

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)

from agcwatch.formats.messages.reasons import REASONS
from agcwatch.settings import Settings
from agcwatch.tables.windows import delay_seconds, width_seconds
from agcwatch_services.metrics.areas import area_gauges
from agcwatch_services.metrics.delays import Delays
from agcwatch_services.metrics.readings import SILENT_SECONDS, Readings, Snapshot
from agcwatch_services.metrics.resources import resource_gauges
from agcwatch_services.store.progress import GAP_REASONS

_GAUGES: dict[str, Callable[[Sequence[Snapshot], Settings, float], Iterator[str]]] = {
    "resource": resource_gauges,
    "area": area_gauges,
}


class Monitor:
    """Written to by the workers' threads, and rendered by any other."""

    def __init__(self, settings: Settings) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self._settings = settings
        self._held: dict[str, Sequence[Readings]] = dict.fromkeys(_GAUGES, ())
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"agcwatch_{name}", _explained(meaning, labels), labels, registry=registry)

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"agcwatch_{name}", _explained(meaning, labels), labels, registry=registry)

        self.samples = counter("samples_total", "Samples read, whether used or dropped.", "topic")
        self.dropped = counter("samples_dropped_total", "Samples read and not used.", "reason")
        self.gaps = counter("gaps_total", "Time ranges whose results may lack input.", "reason")
        self.refused = counter("commits_refused_total", "Writes refused because the store had moved on.")
        self.lag = gauge("consumer_lag_records", "Records not yet read.", "topic", "partition")
        self.last_sample = gauge(
            "last_sample_timestamp_seconds", "The time of the newest sample that was used.", "topic", "feed"
        )
        self.window_end = gauge(
            "window_end_timestamp_seconds", "The end of the window that gauges are for.", "window"
        )
        self.partitions = gauge("partitions", "How many partitions the service holds.", "service")
        self.ready = gauge("ready", "1 while the service can reach Kafka and Redis.", "service")
        self.fleet_file_ok = gauge("fleet_file_ok", "0 while a changed fleet file is refused.")
        self.commit_seconds = Histogram(
            "agcwatch_commit_duration_seconds", "How long a commit to Redis takes.", registry=registry
        )
        self.delays = Delays(registry)
        self.fleet_file_ok.set(1)
        for counted, reasons in ((self.dropped, REASONS), (self.gaps, GAP_REASONS)):
            for reason in reasons:
                counted.labels(reason)  # so that rate() sees the first

    def hold(self, subject: str, readings: Sequence[Readings]) -> None:
        """Export these partitions of resources, or of areas, and no others."""
        self._held[subject] = tuple(readings)

    def render(self) -> bytes:
        now = time.time()
        text: list[str] = []
        for subject, held in self._held.items():
            text += _GAUGES[subject]([readings.snapshot for readings in held], self._settings, now)
            self._set_window_ends(held, now)
        return "".join(text).encode() + generate_latest(self.registry)

    def _set_window_ends(self, held: Sequence[Readings], now: float) -> None:
        """Of the partition that is furthest behind, leaving out those whose feeds have stopped."""
        begun = [s for readings in held if (s := readings.snapshot).closed_seconds and len(s.arrived)]
        if not begun:
            return
        fed = [s.closed_seconds for s in begun if now - s.arrived.max() < SILENT_SECONDS]
        closed = min(fed) if fed else max(s.closed_seconds for s in begun)
        for table in held[0].tables:
            width, delay = width_seconds(table, self._settings), delay_seconds(table, self._settings)
            self.window_end.labels(table.window).set((closed - delay) // width * width)


def _explained(meaning: str, labels: Sequence[str]) -> str:
    return f"{meaning} By {' and '.join(labels)}." if labels else meaning

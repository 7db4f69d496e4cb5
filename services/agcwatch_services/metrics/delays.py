"""A histogram of how far behind their own times samples reach Kafka, filled an array at a time."""

from collections.abc import Iterator

import numpy as np
from prometheus_client import CollectorRegistry
from prometheus_client.core import HistogramMetricFamily
from prometheus_client.registry import Collector

from agcwatch.methods.arrays import Ints
from agcwatch.samples import MICROSECONDS

_BOUNDS_SECONDS = (0.5, 1, 2, 4, 6, 9, 12, 18, 30, 60, 120, 300)


class Delays(Collector):
    def __init__(self, registry: CollectorRegistry) -> None:
        self._topics: dict[str, tuple[Ints, float]] = {}
        registry.register(self)

    def observe(self, topic: str, delays_us: Ints) -> None:
        """A sample that is ahead of the broker's clock counts as on time."""
        if not len(delays_us):
            return
        least, most = delays_us.min() / MICROSECONDS, delays_us.max() / MICROSECONDS
        within = [
            np.count_nonzero(delays_us <= bound * MICROSECONDS)
            if least <= bound < most
            else len(delays_us) * (bound >= most)
            for bound in (*_BOUNDS_SECONDS, np.inf)
        ]
        counts, total = self._topics.get(topic, (np.zeros(len(within), np.int64), 0.0))
        total += np.maximum(delays_us, 0).sum(dtype=np.float64) / MICROSECONDS
        self._topics[topic] = counts + within, total

    def collect(self) -> Iterator[HistogramMetricFamily]:
        family = HistogramMetricFamily(
            "agcwatch_sample_delay_seconds",
            "A sample's Kafka timestamp less its own time, for sizing grace_seconds. By topic.",
            labels=["topic"],
        )
        bounds = [*map(str, map(float, _BOUNDS_SECONDS)), "+Inf"]
        for topic, (counts, total) in list(self._topics.items()):
            family.add_metric([topic], list(zip(bounds, counts.tolist(), strict=True)), total)
        yield family

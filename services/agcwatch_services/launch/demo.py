"""The monitor with no servers: a simulated fleet, or a recording, scored into memory."""

import time
from collections.abc import Callable, Sequence

from msgspec.structs import replace

from agcwatch.columns import Table
from agcwatch.engine.joint import JointEngine
from agcwatch.fleet import Fleet
from agcwatch.formats.recording import Recording
from agcwatch.samples import AREAS, MICROSECONDS, SETPOINTS, TELEMETRY
from agcwatch.settings import Settings
from agcwatch.tables import TABLES
from agcwatch.tables.areas import AREA_TABLES, MEMBER_TABLES
from agcwatch.tables.resources import RESOURCE_TABLES
from agcwatch_services.feed.chunks import Chunk, Names
from agcwatch_services.feed.simulator import Simulator
from agcwatch_services.kafka.topics import topic_of
from agcwatch_services.metrics.monitor import Monitor
from agcwatch_services.metrics.readings import Readings
from agcwatch_services.store.memory import MemoryStore

STEP_SECONDS = 5
"""Divides 10 s, as PJM's rules need."""
_HISTORY_HOURS = 3
_SHOWN = [name for name, table in TABLES.items() if table not in MEMBER_TABLES]


class Demo:
    """An engine, with the store and the metrics that the services would fill from it."""

    def __init__(self, settings: Settings, fleet: Fleet, names: Names, recording: bool) -> None:
        self.settings = settings
        self.store, self.monitor = MemoryStore(settings, fleet, recording), Monitor(settings)
        self._engine = engine = JointEngine(settings, fleet, _SHOWN)
        for feed in (SETPOINTS, TELEMETRY, AREAS):
            engine.enrol(feed, names(feed))
        tables: dict[str, Sequence[Table]] = {"resource": RESOURCE_TABLES, "area": AREA_TABLES}
        self._readings = {
            subject: Readings(part, tables[subject])
            for subject, part in (("resource", engine.resources), ("area", engine.areas))
        }
        for subject, readings in self._readings.items():
            self.monitor.hold(subject, [readings])
        self.monitor.ready.labels("demo").set(1)

    def take(self, chunk: Chunk, until_seconds: float) -> None:
        """Score samples, and close the ticks that end by this time."""
        for feed, samples in chunk.items():
            if len(samples):
                topic = topic_of(feed, self.settings)
                self._engine.add(feed, samples)
                self._readings[feed.key].heard(feed, samples)
                self.monitor.samples.labels(topic).inc(len(samples))
                self.monitor.last_sample.labels(topic, feed.name).set(samples.time_us[-1] / MICROSECONDS)
        self.store.add(rows := self._engine.advance(until_seconds))
        for readings in self._readings.values():
            readings.show(rows)

    def finish(self) -> None:
        self.store.add(self._engine.finish())


def simulated(settings: Settings) -> tuple[Demo, Callable[[], None]]:
    """A demo with hours of history, and what brings it up to the clock."""
    step = settings.step_seconds
    simulator = Simulator(time.time() - 3600 * _HISTORY_HOURS, step_seconds=step)
    settings = replace(settings, areas=simulator.areas, tick_history_hours=_HISTORY_HOURS)
    demo, reached = Demo(settings, simulator.fleet, simulator.names, recording=False), 0.0

    def catch_up() -> None:
        nonlocal reached
        if (now := time.time() // step * step) > reached:
            reached = now
            demo.take(simulator.run(now), now)

    catch_up()
    return demo, catch_up


def replayed(
    recording: Recording, settings: Settings, fleet: Fleet, progress: Callable[[float], None]
) -> Demo:
    """A demo that holds all of a recording."""
    demo, done = Demo(settings, fleet, recording.names, recording=True), 0
    for chunk in recording.chunks():
        demo.take(chunk, max(int(s.time_us[-1]) for s in chunk.values() if len(s)) // MICROSECONDS)
        done += sum(map(len, chunk.values()))
        progress(done / recording.size)
    demo.finish()
    return demo

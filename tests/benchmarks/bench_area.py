"""How long the area service takes to close an hour of a large area, and how that grows with its size."""

import sys
import tempfile
import time

import numpy as np
import polars as pl

from agcwatch.engine.area.hours import AreaHours
from agcwatch.engine.area.signals import AreaEngine
from agcwatch.engine.resources import ResourceEngine
from agcwatch.engine.span import Windows
from agcwatch.fleet import Fleet
from agcwatch.samples import AREAS, MICROSECONDS, SETPOINTS, TELEMETRY, Samples
from agcwatch.settings import Settings
from agcwatch.tables.areas import AREA_HOURS, AREA_SIGNALS, MEMBER_BINS
from agcwatch_services.area.job import AreaJob
from devtools import Kafka, Redis, wait_for
from tests.integration.rig import PATIENCE_SECONDS, Rig
from tests.integration.test_area_service import running
from tests.unit.made_areas import HOUR, NORTH

MEMBERS, LARGER = 10_000, 4
TARGET_SECONDS, TARGET_GROWTH = 2, 1.5 * LARGER
"""Four times the members would take 16 times as long if the cost were quadratic."""
SETTINGS = {"step_seconds": 30, "areas": {"NORTH": NORTH}}
TIMES = np.arange(HOUR, HOUR + 3600 + 960, 30)
"""Nothing comes before the hour, so every member has gaps to fill, which is the slow case."""


def main():
    area = LargeArea(MEMBERS)
    alone, larger = in_memory(area), in_memory(LargeArea(LARGER * MEMBERS))
    served, busy = in_the_service(area)
    print(f"an hour of {MEMBERS:,} members, read from Redis, closed and committed: {served:.2f} s")
    print(f"  target: under {TARGET_SECONDS} s; {busy:.2f} CPU-s, and the arithmetic alone {alone:.2f}")
    print(f"{LARGER} times the members: {larger / alone:.1f} times the arithmetic")
    print(f"  target: under {TARGET_GROWTH:g}")
    return int(served >= TARGET_SECONDS or larger / alone >= TARGET_GROWTH)


class LargeArea:
    """Nine loads to each generator, in groups of 100, with every area signal."""

    def __init__(self, members):
        random, numbers = np.random.default_rng(0), np.arange(members)
        is_load, self._names = numbers % 10 < 9, [f"M{number}" for number in numbers]
        rows = {"kind": np.where(is_load, "load", "generator"), "group": [f"G{n // 100}" for n in numbers]}
        self.fleet = Fleet.of(pl.DataFrame({"resource": self._names, "area": "NORTH", **rows}))
        mw = 5 + random.normal(size=(len(TIMES), members)).cumsum(axis=0) / 10
        self._first_mw, self._total_mw = mw[:, 0], mw[:, is_load].sum(axis=1)

        ids, time_us = np.tile(numbers, len(TIMES)), np.repeat(TIMES, members) * MICROSECONDS
        signals = {
            name: 20 * random.normal(size=len(TIMES)) for name in AREAS.numbers if name.endswith("_mw")
        }
        signals |= {"load_mw": self._total_mw, "frequency_hz": 60 + 0.02 * random.normal(size=len(TIMES))}
        self.chunk = {
            SETPOINTS: Samples(ids, time_us, {"setpoint_mw": mw.ravel()})[~is_load[ids]],
            TELEMETRY: Samples(ids, time_us, {"mw": mw.ravel()}),
            AREAS: Samples(np.zeros(len(TIMES), np.int64), TIMES * MICROSECONDS, signals),
        }

    def names(self, feed):
        return ["NORTH"] if feed == AREAS else self._names

    def check(self, rows):
        """Against the paper's formula, worked from the samples."""
        shares = rows["shares"]
        t, a, b = map(regulation_std, (self._total_mw, self._first_mw, self._total_mw - self._first_mw))
        assert np.isclose(shares.filter(member="M0")["regulation_mw"].item(), (t**2 + a**2 - b**2) / (2 * t))
        for level in ("resource", "group"):
            assert np.isclose(shares.filter(level=level)["regulation_mw"].sum(), t)
        assert rows["supply"]["cps1_without_percent"].count() == len(self.fleet)
        assert rows["area_hours"]["portfolio_regulation_score"].round(9).item() == 1


def regulation_std(ticks_mw):
    """The first 4 bins have too few neighbours for a split, and the next 3 have theirs filled."""
    bins = np.pad(ticks_mw.reshape(-1, 4).mean(axis=1)[:37], (3, 0), "edge")
    return np.std(bins[7:-7] - np.convolve(bins, np.ones(15) / 15, "valid"), ddof=1)


def in_memory(area):
    """The best of three, in CPU-seconds."""
    settings, rows, seconds = Settings(**SETTINGS), [], []
    for kind, table, feeds in (
        (AreaEngine, AREA_SIGNALS, [AREAS]),
        (ResourceEngine, MEMBER_BINS, [SETPOINTS, TELEMETRY]),
    ):
        engine = kind(settings, area.fleet, [table.name])
        for feed in feeds:
            engine.roster.enrol(area.names(feed))
            engine.add(feed.name, area.chunk[feed])
        rows.append(engine.finish()[table.name])
    for _ in range(3):
        began, engine = time.process_time(), AreaEngine(settings, area.fleet)
        hours = AreaHours(settings, area.fleet, engine.state, engine.results)
        hours.close("NORTH", Windows(HOUR, HOUR + 3600, 3600), *rows)
        closed = engine.results.take()
        seconds.append(time.process_time() - began)
        area.check(closed)
    return min(seconds)


def clocks():
    return np.array([time.perf_counter(), time.process_time()])


def in_the_service(area):
    """On both clocks, from when the service turns to the hour until a reader finds it in Redis."""
    began = []

    class TimedJob(AreaJob):
        def tend(self, *arguments):
            now = clocks()
            if rows := super().tend(*arguments):
                began.append(now)
            return rows

    with (
        Kafka() as kafka,
        Redis() as redis,
        tempfile.TemporaryDirectory() as folder,
        Rig(kafka.address, redis.url, folder, partitions=6, fleet=area.fleet, **SETTINGS) as rig,
    ):
        rig.send([area.chunk], area.names)
        scorer = rig.serve("scorer")
        rig.drain()
        scorer.kill()
        with running(rig, TimedJob):
            wait_for(lambda: began, "the hour to close", PATIENCE_SECONDS)
            wait_for(lambda: rig.source.latest(AREA_HOURS).height, "its commit", PATIENCE_SECONDS)
            seconds = clocks() - began[0]
        area.check(rig.stored())
    return seconds


if __name__ == "__main__":
    sys.exit(main())

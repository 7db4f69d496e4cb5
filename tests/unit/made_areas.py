"""Small balancing areas whose signals are set bin by bin, so that their figures can be worked by hand."""

from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import polars as pl

from agcwatch.engine.joint import JointEngine
from agcwatch.fleet import Fleet
from agcwatch.samples import AREAS, MICROSECONDS, SETPOINTS, TELEMETRY, Samples
from agcwatch.settings import Area, Settings
from agcwatch.tables.areas import AREA_TABLES

HOUR = int(datetime(2026, 3, 2, 14, tzinfo=UTC).timestamp())
"""The start of the hour under test."""
STEP = 30
BINS = np.arange(-7.0, 37)
"""The hour's 30 bins, and the 7 on either side that its trend needs."""
NORTH = Area(interconnection="eastern", bias_mw_per_tenth_hz=-100, l10_mw=15)


def wave(period_bins):
    """All regulation and no trend, with a period of 3, 5 or 15; its standard deviation in the hour is 1."""
    return np.sin(2 * np.pi * BINS / period_bins) / np.sqrt(15 / 29)


class MadeArea:
    """A value is one number, or an array spread evenly over the time. NaN is a sample not sent."""

    def __init__(self, start=HOUR - 7 * 120, seconds=44 * 120, **settings):
        self.settings = Settings(
            **{"step_seconds": STEP, "telemetry_hold_seconds": 0, "areas": {"NORTH": NORTH}} | settings
        )
        self.times = np.arange(start, start + seconds, self.settings.step_seconds)
        self.listed, self.feeds = [], []

    def signals(self, area="NORTH", **fields):
        return self._add(AREAS, area, fields)

    def load(self, name, mw, **fleet_row):
        return self.unit(name, mw, kind="load", **fleet_row)

    def unit(self, name, mw, setpoint_mw=None, basepoint_mw=np.nan, **fleet_row):
        self.listed.append({"resource": name, "area": "NORTH"} | fleet_row)
        if setpoint_mw is not None:
            self._add(SETPOINTS, name, {"setpoint_mw": setpoint_mw, "basepoint_mw": basepoint_mw})
        return self._add(TELEMETRY, name, {"mw": mw})

    def _add(self, feed, name, fields):
        values = {f: np.repeat(np.float64(v), len(self.times) // np.size(v)) for f, v in fields.items()}
        sent = ~np.isnan([v for f, v in values.items() if feed.required in (None, f)]).all(axis=0)
        samples = Samples(np.zeros(len(self.times), np.int64), self.times * MICROSECONDS, values)
        self.feeds.append((feed, name, samples[sent]))
        return self

    @property
    def fleet(self):
        return Fleet.of(pl.DataFrame(self.listed)) if self.listed else Fleet()

    def send(self, engine, start=0, end=2**40, feeds=(SETPOINTS, TELEMETRY, AREAS)):
        """Give a joint engine, or one of its two halves, the samples of a time."""
        for feed, name, samples in self.feeds:
            some = samples[(samples.time_us >= start * MICROSECONDS) & (samples.time_us < end * MICROSECONDS)]
            if feed in feeds and len(some):
                joint = isinstance(engine, JointEngine)
                number = engine.enrol(feed, [name]) if joint else engine.roster.enrol([name])
                engine.add(
                    feed if joint else feed.name, Samples(some.ids + number, some.time_us, some.values)
                )

    def names(self, feed):
        return list(dict.fromkeys(name for its, name, _ in self.feeds if its.key == feed.key))

    def chunk(self):
        """Each feed's samples in time order, numbered by ``names``."""
        parts = defaultdict(list)
        for feed, name, samples in self.feeds:
            parts[feed].append(replace(samples, ids=samples.ids + self.names(feed).index(name)))
        joined = {feed: Samples.join(some) for feed, some in parts.items()}
        return {feed: each[np.argsort(each.time_us, kind="stable")] for feed, each in joined.items()}

    def tables(self, cuts=()):
        """The five tables, with the engine's time moved on at each cut."""
        engine = JointEngine(self.settings, self.fleet, [table.name for table in AREA_TABLES])
        made, start = [], 0
        for cut in sorted(cuts):
            self.send(engine, start, start := cut)
            made.append(engine.advance(cut))
        self.send(engine, start)
        return gathered([*made, engine.finish()])

    def hour(self):
        """The rows of the hour under test: the area's own, its shares and its supply by member."""
        rows = {name: starting(HOUR, table) for name, table in self.tables().items()}
        by_member = ({row["member"]: row for row in rows[name]} for name in ("shares", "supply"))
        return rows["area_hours"][0], *by_member


def starting(seconds, table):
    return table.filter(pl.col("start").dt.epoch("s") == seconds).to_dicts()


def gathered(made):
    parts = defaultdict(list)
    for rows in made:
        for name, part in rows.items():
            parts[name].append(part)
    return {table.name: table.gather(parts[table.name]) for table in AREA_TABLES}


def busy_area(seed, hours=2, start=HOUR, holes=True):
    """Two areas with every signal, loads that spike, units on AGC, and meters that fail for a while."""
    random = np.random.default_rng(seed)
    area = MadeArea(start, hours * 3600, telemetry_hold_seconds=30, areas={"NORTH": NORTH, "SOUTH": NORTH})
    ticks = len(area.times)

    def walk(level, size):
        values = level + size * (random.normal(size=ticks) + random.normal(size=ticks).cumsum() / 4)
        for _ in range(random.integers(3) if holes else 0):
            first = random.integers(ticks)
            values[first : first + random.integers(1, 60)] = np.nan
        return values

    for number in range(4):
        spikes = 150 * (random.random(ticks) < 0.02)
        area.load(f"LOAD-{number}", walk(50, 1 + number) + spikes, group=f"G{number % 2}")
    for name, home in (("COAL", "NORTH"), ("HYDRO", "NORTH"), ("GAS", "SOUTH")):
        asked = walk(200, 5)
        area.unit(name, asked + walk(0, 2), asked, 200 if name == "COAL" else np.nan, area=home)
    for name in ("NORTH", "SOUTH"):
        area.signals(
            name,
            load_mw=walk(400, 8),
            generation_mw=walk(400, 5),
            frequency_hz=walk(60, 0.02),
            actual_interchange_mw=walk(30, 30),
            scheduled_interchange_mw=walk(30, 2),
            ace_mw=walk(0, 40),
        )
    return area

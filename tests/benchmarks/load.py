"""A large fleet that is cheap to make: all on AGC, with both samples at every step, and 2% failing."""

import subprocess
from contextlib import ExitStack

import numpy as np
import polars as pl

from agcwatch.fleet import Fleet
from agcwatch.samples import MICROSECONDS, SETPOINTS, TELEMETRY, Samples
from agcwatch.tables import TABLES
from agcwatch_services.feed.encoding import Encoder
from agcwatch_services.kafka.topics import partition_count, topic_of
from devtools.install import program

STEP = 6
HOUR = 1_772_460_000
FEEDS = (SETPOINTS, TELEMETRY)
FAILING_EVERY = 50
_CHUNK_CELLS = 1_000_000


class Load:
    def __init__(self, resources, ids=None):
        """``ids`` keeps only some of the resources, with the samples that they have among all."""
        self.ids = np.arange(resources) if ids is None else np.asarray(ids)
        numbers = pl.Series(self.ids)
        self.fleet = Fleet.of(
            pl.select(
                resource="DER_" + numbers.cast(pl.String).str.zfill(7),
                kind=pl.lit("storage"),
                group="SITE_" + (numbers % 40).cast(pl.String),
                ramp_mw_per_min=20,
                lower_mw=-10,
                upper_mw=10,
                regulation_capacity_mw=8,
            )
        )
        self._names, self._resources = self.fleet.rows["resource"].to_list(), resources

    def names(self, feed):
        return self._names if feed in FEEDS else []

    def some(self):
        """A few hundred, failing ones among them, by which to check a run."""
        return Load(self._resources, np.union1d(self.ids[:100], self.ids[:: max(1, len(self.ids) // 199)]))

    def chunk(self, times):
        times, ids = np.asarray(times)[:, None], self.ids
        asked = 6 * np.sin(times / (70 + ids % 31) + ids) + 2 * np.sin(times / 400 + ids % 7)
        noise = (times * 7919 + ids * 104_729) % 101 / 500 - 0.1
        given = np.where(ids % FAILING_EVERY, 1, 0.4) * asked + noise
        who, when = np.tile(np.arange(len(ids)), len(times)), np.repeat(times * MICROSECONDS, len(ids))
        return {
            feed: Samples(who, when, {feed.required: values.round(3).ravel()})
            for feed, values in zip(FEEDS, (asked, given), strict=True)
        }

    def chunks(self, times):
        ticks = max(1, _CHUNK_CELLS // len(self.ids))
        return (self.chunk(times[first : first + ticks]) for first in range(0, len(times), ticks))

    def check(self, rig, times, closed, tables=("intervals", "split", "alerts")):
        """The store holds what the engine of ``score`` gives for some of the resources."""
        some = self.some()
        expected = rig.scored(some.chunks(times), some.names, closed)
        stored = {name: rig.source.read(TABLES[name], some.names(TELEMETRY)) for name in tables}
        for name in tables:  # a large fleet's history is shortened to fit
            assert stored[name].height, f"the store has no {name}"
            if not TABLES[name].episodes:
                since = stored[name].group_by("resource").agg(pl.min("start"))["start"].max()
                stored[name], expected[name] = (
                    t[name].filter(pl.col("start") >= since) for t in (stored, expected)
                )
        rig.assert_equal(expected, closed, tables, stored)


class Kcat(ExitStack):
    """Sends one sample a message, at a small part of the cost of a Python producer."""

    def __init__(self, settings, load):
        super().__init__()
        self._load, self._pipes, self._encoders = load, {}, {}
        for feed in FEEDS:
            topic = topic_of(feed, settings)
            command = [program("kcat"), "-P", "-b", settings.kafka, "-t", topic, "-K", "|"]
            options = ["partitioner=murmur2_random", "enable.idempotence=true", "linger.ms=50"]
            options.append("queue.buffering.max.messages=500000")
            command += [word for option in options for word in ("-X", option)]
            self._pipes[feed] = self.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE)).stdin
            self._encoders[feed] = Encoder(feed, partition_count(settings, topic), "sample")

    def lines(self, chunk):
        return {
            feed: b"".join(
                [b"%b|%b\n" % m[1:] for m in self._encoders[feed].encode(s, self._load.names(feed))]
            )
            for feed, s in chunk.items()
        }

    def write(self, feed, lines):
        self._pipes[feed].write(lines)
        self._pipes[feed].flush()

    def send(self, chunks):
        for chunk in chunks:
            for feed, lines in self.lines(chunk).items():
                self.write(feed, lines)

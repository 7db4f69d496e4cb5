"""Stores as released versions wrote them, each with its input.

``python -m tests.stores`` adds the current one. A file is never made again once its version is released.
"""

import lzma
from io import BytesIO
from pathlib import Path

import msgspec
import numpy as np
import polars as pl

from agcwatch.fleet import Fleet
from agcwatch.samples import Samples
from agcwatch.settings import Area
from tests.integration.rig import FEEDS

FOLDER = Path(__file__).parent
MINUTES, STORED_MINUTES = 140, 100
SETTINGS = {"step_seconds": 10, "partitions": 2, "tick_history_hours": 0.1}


def path_of(version):
    return FOLDER / f"version-{version}.msgpack.xz"


def save(version, trial, simulator, stored):
    fleet = BytesIO()
    simulator.fleet.rows.write_parquet(fleet)
    samples = {
        feed.name: [simulator.names(feed), s.ids, s.time_us, s.values] for feed, s in trial.samples.items()
    }
    whole = {"fleet": fleet.getvalue(), "areas": simulator.areas, "samples": samples, "redis": stored}
    path_of(version).write_bytes(lzma.compress(msgspec.msgpack.encode(whole, enc_hook=np.ndarray.tolist)))


class Saved:
    """Stands in for the simulator, whose samples may change from version to version."""

    def __init__(self, version):
        whole = msgspec.msgpack.decode(lzma.decompress(path_of(version).read_bytes()))
        self.fleet = Fleet.of(pl.read_parquet(BytesIO(whole["fleet"])))
        self.areas = msgspec.convert(whole["areas"], dict[str, Area])
        self._samples, self._redis = whole["samples"], whole["redis"]

    def names(self, feed):
        return self._samples[feed.name][0]

    def run(self, _until_seconds):
        return {
            feed: Samples(np.array(ids), np.array(times), {k: np.array(v) for k, v in values.items()})
            for feed in FEEDS
            for _, ids, times, values in [self._samples[feed.name]]
        }

    def load_into(self, client, settings):
        """As it was written, but for the names of the topics, which are each test's own."""
        for key, (kind, value) in self._redis.items():
            if kind == b"hash":
                client.hset(key, mapping=value)
            elif kind == b"zset":
                client.zadd(key, dict(value))
            else:
                client.sadd(key, *value)
        stored = msgspec.json.decode(client.hget("agcwatch:store", "settings"))
        stored |= {name: getattr(settings, name) for name in stored if name.endswith("_topic")}
        client.hset("agcwatch:store", "settings", msgspec.json.encode(stored))

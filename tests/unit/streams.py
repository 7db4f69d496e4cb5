"""Messages through the decoder, the watermark and the engine, as a scorer passes them."""

import json

import polars as pl

from agcwatch.engine.resources import ResourceEngine
from agcwatch.engine.watermark import deliver
from agcwatch.fleet import Fleet
from agcwatch.formats.messages.decoder import Decoder
from agcwatch.samples import SETPOINTS, TELEMETRY
from agcwatch.settings import Settings
from agcwatch.tables.resources import RESOURCE_TABLES
from agcwatch_services.store import arrays

START = 1_772_460_000
"""A whole hour."""


class Stream:
    """Times are seconds from ``START``."""

    def __init__(self, fleet=(), **settings):
        self.settings = Settings(**settings)
        self.fleet = Fleet.of(pl.DataFrame(list(fleet))) if fleet else Fleet()
        self.engine = ResourceEngine(self.settings, self.fleet)
        self.watermarks, self._parts = {SETPOINTS: 0, TELEMETRY: 0}, []

    def decode(self, feed, messages, stamp=10**6):
        values = [json.dumps(message).encode() for message in messages]
        decoded = Decoder(feed, self.engine.roster).decode(values, [(START + stamp) * 1000] * len(values))
        assert not decoded.rejects
        return decoded

    def add(self, feed, *rows):
        """Samples as a file gives them, with no limit on lateness."""
        self.engine.add(feed.name, self.decode(feed, _timed(rows)).samples)

    def deliver(self, feed, *rows, stamp=10**6):
        """Samples as a topic gives them. Returns why each was dropped, or ``None``."""
        decoded = self.decode(feed, _timed(rows), stamp)
        verdict = deliver(self.engine, feed, decoded.samples, decoded.stamps_us, self.watermarks[feed])
        self.watermarks[feed] = verdict.watermark_us
        return [next((r for r, where in verdict.dropped.items() if where[n]), None) for n in range(len(rows))]

    def advance(self, seconds):
        self._parts.append(self.engine.advance(START + seconds))

    def finish(self):
        self._parts.append(self.engine.finish())

    def restart(self):
        """Through the bytes that Redis would hold."""
        saved = {path: arrays.unpack(arrays.pack(values)) for path, values in self.engine.save().items()}
        self.engine = ResourceEngine(self.settings, self.fleet)
        self.engine.restore(saved)

    def tables(self):
        return {t.name: t.gather([p[t.name] for p in self._parts if t.name in p]) for t in RESOURCE_TABLES}

    def column(self, table, name):
        """By each row's start."""
        rows = self.tables()[table]
        return dict(zip(rows["start"].dt.epoch("s") - START, rows[name], strict=True))


def _timed(rows):
    return [{"resource": "A", **row, "time": START + row["time"]} for row in rows]

"""Resources and areas in one process, as files and the demo need them."""

from collections.abc import Collection, Sequence

import polars as pl

from agcwatch.engine.area.frequencies import FrequencyCheck
from agcwatch.engine.area.hours import AreaHours
from agcwatch.engine.area.signals import AreaEngine
from agcwatch.engine.resources import ResourceEngine
from agcwatch.engine.results import Rows
from agcwatch.engine.span import Windows
from agcwatch.fleet import Fleet
from agcwatch.methods.arrays import Ints
from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch.samples import AREAS, MICROSECONDS, Feed, Samples
from agcwatch.settings import Settings
from agcwatch.tables.areas import HOURLY_TABLES, MEMBER_TABLES


class JointEngine:
    """All three feeds in; the rows of ``tables`` out."""

    def __init__(self, settings: Settings, fleet: Fleet, tables: Collection[str]) -> None:
        self._tables, self._margin = set(tables), settings.split_delay_seconds
        hourly = any(table.name in tables for table in HOURLY_TABLES)
        self._kept: dict[str, list[pl.DataFrame]] = {t.name: [t.empty()] for t in MEMBER_TABLES if hourly}
        """The internal rows that the open hours need."""
        self.resources = ResourceEngine(settings, fleet, {*tables, *self._kept})
        self.areas = AreaEngine(settings, fleet, {*tables, *self._kept})
        self._hours = AreaHours(settings, fleet, self.areas.state, self.areas.results)
        self._frequencies = FrequencyCheck(settings)
        self._hours_end, self._last_sample_us = 0, -MICROSECONDS

    def enrol(self, feed: Feed, names: Sequence[str]) -> Ints:
        """The ids that this feed's samples carry for these resources or areas."""
        return (self.areas if feed == AREAS else self.resources).roster.enrol(names)

    def add(self, feed: Feed, samples: Samples) -> None:
        if not len(samples):
            return
        self._last_sample_us = max(self._last_sample_us, int(samples.time_us.max()))
        if feed == AREAS:
            self._frequencies.add(self.areas.roster.names, samples)
        (self.areas if feed == AREAS else self.resources).add(feed.name, samples)

    def advance(self, until_seconds: float) -> Rows:
        rows = self.resources.advance(until_seconds) | self.areas.advance(until_seconds)
        return self._with_hours(rows)

    def finish(self) -> Rows:
        self._frequencies.refuse_mistakes()
        last = self._last_sample_us // MICROSECONDS
        return self._with_hours(self.resources.finish(last) | self.areas.finish(last))

    def _with_hours(self, rows: Rows) -> Rows:
        for name, parts in self._kept.items():
            if name in rows:
                parts.append(rows[name].select(parts[0].columns))
        end = (self.areas.closed_seconds - self._margin) // HOUR_SECONDS * HOUR_SECONDS
        if self._kept and end > self._hours_end:
            self._close_hours(Windows(self._hours_end, end, HOUR_SECONDS))
        return {
            name: made for name, made in (rows | self.areas.results.take()).items() if name in self._tables
        }

    def _close_hours(self, hours: Windows) -> None:
        kept = {name: pl.concat(parts) for name, parts in self._kept.items()}
        bins, signals = kept.values()
        if bins.height or signals.height:
            bins = bins.join(self._hours.memberships.areas, on="resource")
            bins_of, signals_of = (rows.partition_by("area", as_dict=True) for rows in (bins, signals))
            for key in sorted({*bins_of, *signals_of}):
                self._hours.close(
                    key[0], hours, signals_of.get(key, signals.clear()), bins_of.get(key, bins.clear())
                )
            needed = pl.col("start").dt.epoch("s") >= hours.end - self._margin
            self._kept = {name: [rows.filter(needed)] for name, rows in kept.items()}
        self._hours_end = hours.end

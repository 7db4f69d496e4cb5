"""One engine's newest figures, kept so that another thread can scrape them at any moment."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from agcwatch.columns import Table
from agcwatch.engine.blocks import BlockEngine
from agcwatch.engine.resources import ResourceEngine
from agcwatch.engine.results import Rows
from agcwatch.methods.arrays import Floats, Ints
from agcwatch.samples import MICROSECONDS, SETPOINTS, Feed, Samples
from agcwatch.tables.windows import delay_seconds, width_seconds
from agcwatch_services.metrics.listing import Listing
from agcwatch_services.store.newest import newest

SILENT_SECONDS = 60
"""A name's measurements are dropped when nothing has arrived for it for this long."""


@dataclass(frozen=True)
class Snapshot:
    """Never changed. Arrays are in the order of the engine's roster."""

    closed_seconds: int
    latest: Rows
    """The rows of each table's last closed window."""
    arrived: Floats
    """By the wall clock."""
    last_sample: Floats
    """By the samples' own; NaN for a name that is now scored elsewhere."""
    listing: Listing | None = None
    causes: Ints | None = None


class Readings:
    """Make it before the engine is restored, since the samples' times are saved with the engine's state."""

    def __init__(self, engine: BlockEngine, tables: Sequence[Table]) -> None:
        self._engine = engine
        self.tables = [table for table in tables if any(column.metric for column in table.values)]
        self._saved_times = engine.state.carry("metrics.last_sample")
        self._arrived, self._last_sample = np.empty(0), np.empty(0)
        self.snapshot = Snapshot(0, {}, self._arrived, self._last_sample)

    def resume(self, rows: Rows, committed_at: float) -> None:
        """Show a restored engine as it was at its last commit."""
        self._last_sample = self._saved_times.get().copy()
        behind = np.maximum(self._engine.closed_seconds - self._last_sample, 0)
        self._arrived = np.nan_to_num(committed_at - behind)
        self.show(rows)

    def heard(self, feed: Feed, samples: Samples) -> None:
        """Note samples that were used. A setpoint's time counts only until there is telemetry."""
        self._widen()
        self._arrived[samples.ids] = time.time()
        if feed is SETPOINTS:
            samples = samples[np.isnan(self._last_sample[samples.ids])]
        self._last_sample[samples.ids] = samples.time_us / MICROSECONDS

    def keep(self) -> None:
        """Put the samples' times into the engine's state."""
        self._widen()
        if not np.array_equal(self._last_sample, self._saved_times.get(), equal_nan=True):
            self._saved_times.set(self._last_sample)

    def silent(self) -> Ints:
        """The ids that have a series and for which nothing arrives."""
        return np.flatnonzero((self._arrived < time.time() - SILENT_SECONDS) & ~np.isnan(self._last_sample))

    def disown(self, ids: Ints) -> None:
        """These are now scored in another partition."""
        self._last_sample[ids] = np.nan
        self.show({})

    def oldest_start(self, table: Table) -> int:
        """A row that starts before this is not of the last closed window."""
        settings = self._engine.settings
        wait = round(settings.area_deadline_seconds) if table.window == "area_hour" else 0
        behind = 2 * width_seconds(table, settings) + delay_seconds(table, settings) + wait
        return self._engine.closed_seconds - behind + 1

    def show(self, rows: Rows) -> None:
        """Take the newest of the rows that have just been committed."""
        self._widen()
        engine, latest = self._engine, {}
        for table in self.tables:
            current = pl.col("start").dt.epoch("s") >= self.oldest_start(table)
            given = (each[table.name] for each in (self.snapshot.latest, rows) if table.name in each)
            if parts := [part for frame in given if (part := frame.filter(current)).height]:
                latest[table.name] = newest(table, pl.concat(parts, how="diagonal"))
        shown = Snapshot(engine.closed_seconds, latest, self._arrived.copy(), self._last_sample.copy())
        if isinstance(engine, ResourceEngine):
            listing = self.snapshot.listing
            if listing is None or listing.ratings is not engine.ratings:
                listing = Listing(engine.ratings, engine.settings)
            shown = replace(shown, listing=listing, causes=engine.alerts.open_causes())
        self.snapshot = shown

    def _widen(self) -> None:
        if missing := len(self._engine.roster) - len(self._arrived):
            self._arrived = np.append(self._arrived, np.zeros(missing))
            self._last_sample = np.append(self._last_sample, np.full(missing, np.nan))

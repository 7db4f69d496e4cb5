"""Results kept in memory, for the demo and for files."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import polars as pl

from agcwatch.columns import Table
from agcwatch.engine.results import Rows
from agcwatch.fleet import Fleet
from agcwatch.settings import Settings
from agcwatch.tables import TABLES
from agcwatch_services.store.identity import result_settings
from agcwatch_services.store.newest import newest
from agcwatch_services.store.source import GAP_SCHEMA, within

_MOST_CHUNKS = 64


class MemoryStore:
    """A ``Source`` that is given its rows. A ``recording`` is finished, and is kept whole."""

    def __init__(self, settings: Settings, fleet: Fleet, recording: bool = False) -> None:
        self._settings, self._fleet, self._recording = settings, fleet, recording
        self._rows: Rows = {}
        self._latest: Rows = {}

    def add(self, rows: Rows) -> None:
        """Take an engine's rows. Frames are replaced, never changed, so readers need no lock."""
        for name, new in rows.items():
            table = TABLES[name]
            new = table.conform(new)
            latest = pl.concat([self._latest.get(name, table.empty()), new], how="diagonal")
            self._latest = {**self._latest, name: newest(table, latest)}
            kept = pl.concat([self._rows.get(name, table.empty()), new], how="diagonal", rechunk=False)
            if table.episodes:
                kept = table.gather([kept])
            elif kept.n_chunks() > _MOST_CHUNKS:
                kept = self._unexpired(table, kept).rechunk()
            self._rows[name] = kept

    def _unexpired(self, table: Table, rows: pl.DataFrame) -> pl.DataFrame:
        if self._recording:
            return rows
        hours = self._settings.tick_history_hours if table.brief else 24 * self._settings.history_days
        return rows.filter(pl.col("start") >= pl.col("start").max() - timedelta(hours=hours))

    def names(self, key: str) -> list[str]:
        met = [rows[key] for name, rows in self._latest.items() if TABLES[name].key[0] == key]
        return pl.concat(met).unique().sort().to_list() if met else []

    def latest(self, table: Table, names: Sequence[str] | None = None) -> pl.DataFrame:
        return table.gather([within(table, self._latest.get(table.name, table.empty()), names, None, None)])

    def read(
        self,
        table: Table,
        names: Sequence[str] | None = None,
        start: datetime | None = None,
        end: datetime | None = None,
    ) -> pl.DataFrame:
        return table.gather([within(table, self._rows.get(table.name, table.empty()), names, start, end)])

    def fleet(self) -> pl.DataFrame:
        return self._fleet.rows

    def settings(self) -> dict[str, Any]:
        return {**result_settings(self._settings), "recording": self._recording}

    def gaps(self) -> pl.DataFrame:
        return pl.DataFrame(schema=GAP_SCHEMA)

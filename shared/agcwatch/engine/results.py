"""Rows that an engine has closed, collected until they are taken."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np
import polars as pl

from agcwatch.columns import TIME, Column, Table
from agcwatch.engine.roster import Roster
from agcwatch.engine.span import Windows
from agcwatch.methods.arrays import Array, Flags, Ints
from agcwatch.samples import MICROSECONDS

ID = "_id"
"""An extra column on an engine's rows: the roster's number for the first key."""

Rows = dict[str, pl.DataFrame]
"""Rows by the name of their table, in the order that they were made."""


class Results:
    """Turns arrays into rows of the declared tables."""

    def __init__(self, roster: Roster, wanted: Collection[str]) -> None:
        self._roster = roster
        self._wanted = wanted
        self._parts: dict[str, list[pl.DataFrame]] = defaultdict(list)

    def wants(self, table: Table) -> bool:
        return table.name in self._wanted

    def add_windows(
        self, table: Table, windows: Windows, has_row: Flags, values: Mapping[str, Array]
    ) -> None:
        """A row for each marked cell of arrays of windows × resources."""
        if not self.wants(table):
            return
        cells = slice(None) if has_row.all() else np.flatnonzero(has_row)
        ids = np.tile(np.arange(has_row.shape[1]), len(windows))[cells]
        starts = np.repeat(windows.starts, has_row.shape[1])[cells]
        self.add_rows(table, ids, starts, {name: v.reshape(-1)[cells] for name, v in values.items()})

    def add_rows(self, table: Table, ids: Ints, start_seconds: Ints, values: Mapping[str, Array]) -> None:
        """A row for each id. NaN is null in every kind of column.

        A time is in seconds. Text is an array of objects, or of places in the column's ``choices``.
        """
        if not len(ids) or not self.wants(table):
            return
        values = {"start": start_seconds, **values}
        numbers = pl.Series(ID, ids.astype(np.uint32))
        columns = [_series(column, values[column.name]) for column in table.columns if column.name in values]
        names = self._roster.series.gather(numbers).alias(table.key[0])
        self._parts[table.name].append(pl.DataFrame([names, *columns, numbers]))

    def take(self) -> Rows:
        parts, self._parts = self._parts, defaultdict(list)
        return {name: pl.concat(frames, how="diagonal") for name, frames in parts.items()}


def _series(column: Column, values: Array) -> pl.Series:
    if values.dtype == object:
        return pl.Series(column.name, values.tolist(), pl.String)
    if column.kind == "time":
        return pl.Series(column.name, values * MICROSECONDS, nan_to_null=True).cast(pl.Int64).cast(TIME)
    series = pl.Series(column.name, values, nan_to_null=True)
    if column.kind == "text":
        return pl.Series(column.name, column.choices).gather(series.cast(pl.UInt32))
    return series if series.dtype == column.dtype else series.cast(column.dtype)

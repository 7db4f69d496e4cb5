"""The rows that a partition's engine has closed since its last commit."""

from collections.abc import Sequence

import polars as pl

from agcwatch.columns import Table
from agcwatch.engine.results import Rows
from agcwatch_services.store.history import History
from agcwatch_services.store.newest import newest

_MOST_ROWS, _MOST_TICKS = 250_000, 2_000_000
_ROWS_PER_NAME = 10
"""A commit's cost follows the number of names, so a large fleet is allowed more rows between two."""


class Uncommitted:
    """In a backlog, ticks that the store would have no room for are let go of here, unwritten."""

    def __init__(self, tables: Sequence[Table], history: History) -> None:
        self._tables, self._history = tables, history
        self.rows: Rows = {}
        self.newest: Rows = {}
        self._names = 0

    def add(self, made: Rows, names: int) -> None:
        """``names`` is how many the engine has met."""
        self._names = names
        for table in self._tables:
            if (rows := made.get(table.name)) is not None:
                self.newest[table.name] = _newest(table, self.newest.get(table.name), rows, names)
                self.rows[table.name] = rows = _joined(self.rows.get(table.name), rows)
                if table.brief:
                    self.rows[table.name] = rows.tail(self._history.most_rows(table, names))

    @property
    def full(self) -> bool:
        return any(
            self.rows[table.name].height
            > max(_MOST_TICKS if table.brief else _MOST_ROWS, _ROWS_PER_NAME * self._names)
            for table in self._tables
            if table.name in self.rows
        )


def _joined(earlier: pl.DataFrame | None, rows: pl.DataFrame) -> pl.DataFrame:
    return rows if earlier is None else pl.concat([earlier, rows], how="diagonal")


def _newest(table: Table, earlier: pl.DataFrame | None, rows: pl.DataFrame, names: int) -> pl.DataFrame:
    if len(table.key) == 1 and not table.episodes and rows.height >= names:
        starts = rows["start"].to_physical()
        if starts[-names] == starts[-1] == starts.max() and starts.tail(names).min() == starts[-1]:
            return rows.tail(names)  # everyone has a row in the last window
    return newest(table, _joined(earlier, rows))

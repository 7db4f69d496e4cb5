"""The store's tables, in pieces that need not fit in memory together."""

import logging
from collections.abc import Iterator
from datetime import datetime

import polars as pl

from agcwatch.columns import Table
from agcwatch.tables import PUBLIC_TABLES
from agcwatch_services.store.source import Source

log = logging.getLogger(__name__)

_NAMES_PER_PIECE = 20_000


def stored_tables(
    source: Source, start: datetime | None, end: datetime | None, ticks: bool
) -> dict[str, Iterator[pl.DataFrame]]:
    """Those that ``score`` would write. Says so if the store is empty, or the range has a gap."""
    names = {key: source.names(key) for key in ("resource", "area")}
    if not any(names.values()):
        log.warning("the store holds no results; check --redis, and that a scorer has run")
    gaps = source.gaps()
    gaps = gaps.filter((pl.col("end") > start).fill_null(True)) if start else gaps
    gaps = gaps.filter((pl.col("start") < end).fill_null(True)) if end else gaps
    for (reason,), rows in gaps.group_by("reason", maintain_order=True):
        first, last = rows["start"].min(), rows["end"].max()
        log.warning("results from %s to %s may lack input (%s)", first or "the start", last or "now", reason)

    def pieces(table: Table) -> Iterator[pl.DataFrame]:
        every = names[table.key[0]]
        if len(every) <= _NAMES_PER_PIECE:
            yield source.read(table, None, start, end)
            return
        # All pieces need the same columns, and only some may have a market's.
        columns = pl.DataFrame(schema={column.name: column.dtype for column in table.columns})
        for first in range(0, len(every), _NAMES_PER_PIECE):
            rows = source.read(table, every[first : first + _NAMES_PER_PIECE], start, end)
            yield table.conform(pl.concat([columns, rows], how="diagonal"))

    return {
        name: pieces(table)
        for name, table in PUBLIC_TABLES.items()
        if (ticks or not table.brief) and (table.key[0] == "resource" or names["area"])
    }

"""A table that is made in time order and written in the order of its key, in bounded memory."""

import weakref
from collections.abc import Iterator
from io import BytesIO
from itertools import zip_longest
from tempfile import TemporaryFile
from typing import IO, NamedTuple

import numpy as np
import polars as pl

from agcwatch.columns import Table
from agcwatch.errors import RunError

MEMORY_BYTES = 24 << 20
"""Rows past this wait in a temporary file."""
PIECE_ROWS = 50_000
_PAGE_ROWS = 4096


class _Page(NamedTuple):
    first_key: str
    offset: int
    size: int


class Spool:
    """Give it rows as they close, then iterate over it for the sorted table in pieces."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._parts: list[pl.DataFrame] = []
        self._bytes = 0
        self._pages: list[_Page] = []
        self._file: IO[bytes] | None = None
        self._shape = table.empty()
        """No rows, but every column that any row has."""

    def add(self, rows: pl.DataFrame) -> None:
        self._parts.append(rows)
        self._bytes += int(rows.estimated_size())
        if self._bytes > MEMORY_BYTES and not self._table.episodes:
            self._spill()

    def __iter__(self) -> Iterator[pl.DataFrame]:
        if self._file is None:
            yield gathered(self._table, self._parts)
            return
        self._spill()
        key, pages = self._table.key[0], sorted(self._pages)
        loaded: dict[int, pl.DataFrame] = {}
        count = 0
        for page, following in zip_longest(pages, pages[1:]):
            self._file.seek(page.offset)
            loaded[page.offset] = rows = pl.read_ipc_stream(self._file.read(page.size))
            count += rows.height
            if following and count < PIECE_ROWS:
                continue
            ready, count = [self._shape], 0
            for offset, rows in sorted(loaded.items()):
                cut = int((rows[key] < following.first_key).sum()) if following else rows.height
                ready.append(rows[:cut])
                loaded[offset] = rows[cut:]
            loaded = {offset: rows for offset, rows in loaded.items() if rows.height}
            yield gathered(self._table, ready)

    def _spill(self) -> None:
        rows = gathered(self._table, [self._shape, *self._parts])
        self._shape, self._parts, self._bytes = rows.clear(), [], 0
        try:
            if self._file is None:
                self._file = TemporaryFile(prefix="agcwatch-")  # noqa: SIM115 - lives as long as this does
                weakref.finalize(self, self._file.close)
            for page in rows.iter_slices(_PAGE_ROWS):
                page.write_ipc_stream(data := BytesIO())
                offset = self._file.seek(0, 2)
                self._pages.append(
                    _Page(page[self._table.key[0]][0], offset, self._file.write(data.getbuffer()))
                )
            self._file.flush()
        except OSError as error:
            raise RunError(f"cannot keep results in a temporary file: {error.strerror}; set TMPDIR") from None


def gathered(table: Table, parts: list[pl.DataFrame]) -> pl.DataFrame:
    """As ``table.gather``, but without comparing names where each name's rows are already in time order."""
    if len(table.key) > 1 or table.episodes:
        return table.gather(parts)
    rows = table.conform(pl.concat([table.empty(), *parts], how="diagonal", rechunk=True))
    names = rows[table.key[0]]
    ranks = names.cast(pl.Enum(names.unique().sort())).to_physical().to_numpy()
    order = np.argsort(ranks, kind="stable")
    ranks, starts = ranks[order], rows["start"].to_physical().to_numpy()[order]
    in_order = ((ranks[1:] != ranks[:-1]) | (starts[1:] > starts[:-1])).all()
    return rows[order] if in_order else rows.sort(table.order)

"""Tables that already have named columns: data frames, Parquet and JSON."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import msgspec
import polars as pl

from agcwatch.errors import InputError
from agcwatch.formats.files.grid import HEAD_ROWS, Batch, Grid, as_text, numbered
from agcwatch.formats.files.text import Text

BATCH_CELLS = 2_000_000
_DAMAGED = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


class FrameGrid(Grid):
    def __init__(self, name: str, frame: pl.LazyFrame, form: str) -> None:
        super().__init__(name)
        self._frame = frame
        self.account.say(form)
        head = self._collect(frame.head(HEAD_ROWS))
        self._height: int = self._collect(frame.select(pl.len())).item()
        self.header = head.columns
        self.sample = [list(row) for row in zip(*(as_text(c).fill_null("") for c in head), strict=True)]

    def batches(self, numeric: Collection[int] = ()) -> Iterator[Batch]:
        size = max(1, BATCH_CELLS // max(1, len(self.header)))
        for first in range(0, max(self._height, 1), size):
            cells = self._collect(self._frame.slice(first, size))
            yield Batch(numbered(cells, first + 1), min(1, (first + size) / max(self._height, 1)))

    def _collect(self, frame: pl.LazyFrame) -> pl.DataFrame:
        try:
            return frame.collect()
        except _DAMAGED as error:
            raise self.error(f"it cannot be read ({str(error).splitlines()[0]}); export it again") from None


def parquet_grid(name: str, path: Path) -> Grid:
    return FrameGrid(name, pl.scan_parquet(path.absolute(), glob=False, hive_partitioning=False), "Parquet")


def frame_grid(name: str, frame: Any) -> Grid:
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return FrameGrid(name, frame.lazy(), "polars")
    if not (type(frame).__module__.startswith("pandas") and hasattr(frame, "columns")):
        raise InputError(
            f"a {type(frame).__name__} is not a table; give a path, or a polars or pandas data frame"
        )
    if any(frame.index.names) or frame.index.dtype.kind == "M":
        frame = frame.reset_index(allow_duplicates=True)
    names = [".".join(filter(None, map(str, n))) if isinstance(n, tuple) else str(n) for n in frame.columns]
    columns = [_from_pandas(frame.iloc[:, place]).alias(str(place)) for place in range(len(names))]
    grid = FrameGrid(name, pl.DataFrame(columns).lazy(), "pandas")
    grid.header = names
    return grid


def _from_pandas(column: Any) -> pl.Series:
    """Without pyarrow, which polars would need for text."""
    if column.dtype.kind == "M":
        zoned = column.dt.tz is not None
        times = pl.Series((column.dt.tz_convert(None) if zoned else column).to_numpy("datetime64[us]"))
        return times.dt.replace_time_zone("UTC") if zoned else times
    if column.dtype.kind in "iu" and not column.hasnans:
        return pl.Series(column.to_numpy("int64"))
    if column.dtype.kind in "iuf":
        return pl.Series(column.to_numpy("float64", na_value=float("nan")))
    codes, values = column.factorize()
    return pl.Series([None, *map(str, values)], dtype=pl.String).gather(codes + 1)


class JsonGrid(Grid):
    """JSON Lines, each in any shape of a message, or one JSON document of such a shape."""

    def __init__(self, text: Text) -> None:
        super().__init__(text.name)
        self._text, self.account = text, text.account
        self.account.say("JSON")
        self.header = list({key: None for rows, _, _ in self._rows() for row in rows for key in row})
        if not self.header:
            raise self.error("it is empty; check the export")
        head = next(self.batches()).cells.head(HEAD_ROWS)
        self.sample = [[cell or "" for cell in row[:-1]] for row in head.rows()]

    def batches(self, numeric: Collection[int] = ()) -> Iterator[Batch]:
        for rows, lines, done in self._rows():
            columns = [
                pl.Series(
                    str(n), [None if (v := row.get(key)) is None else str(v) for row in rows], pl.String
                )
                for n, key in enumerate(self.header)
            ]
            cells = numbered(pl.DataFrame(columns), 0)
            yield Batch(cells.with_columns(pl.Series(cells.columns[-1], lines, pl.Int64)), done)

    def _rows(self) -> Iterator[tuple[list[dict[str, Any]], list[int], float]]:
        number = 0
        for block, done in self._text.blocks():
            rows: list[dict[str, Any]] = []
            lines: list[int] = []
            for line in block.splitlines():
                number += 1
                try:
                    rows += self._flat(_decode(line), number) if line.strip() else ()
                except (ValueError, RecursionError) as error:
                    if isinstance(error, InputError):
                        raise
                    rows = self._document(number)
                    yield rows, list(range(1, len(rows) + 1)), 1
                    return
                lines += [number] * (len(rows) - len(lines))
            yield rows, lines, done

    def _document(self, line: int) -> list[dict[str, Any]]:
        try:
            document = _decode(b"".join(block for block, _ in self._text.blocks()) if line < 3 else b"")
        except (ValueError, RecursionError):
            raise self.error("it is not valid JSON; give one whole object on each line", line) from None
        return self._flat(document, line)

    def _flat(self, value: Any, line: int) -> list[dict[str, Any]]:
        if isinstance(value, list) and all(isinstance(item, dict) for item in value):
            return value
        if not isinstance(value, dict):
            raise self.error("it is not a JSON object; give one on each line", line)
        lists = {key: items for key, items in value.items() if type(items) is list}
        if not lists.keys() & {"resource", "area", "time"}:
            return [value]
        if len(set(map(len, lists.values()))) > 1:
            raise self.error("its lists differ in length; give each one value for every resource", line)
        return [value | dict(zip(lists, items, strict=True)) for items in zip(*lists.values(), strict=True)]


def _decode(data: bytes) -> Any:
    try:
        return msgspec.json.decode(data)
    except msgspec.DecodeError:
        import json

        return json.loads(data)  # which takes the NaN that Python writes

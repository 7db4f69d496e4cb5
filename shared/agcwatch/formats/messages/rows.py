"""Rows of results as JSON, for Redis and for the results topic."""

from collections.abc import Sequence
from io import BytesIO

import polars as pl

from agcwatch.columns import TIME, TIME_FORMAT, Table

_SCAN_ROWS = 1000
_SCAN_BYTES = 1_000_000
"""Under the 1 MiB that a broker takes by default."""
_NUMBER_BYTES, _ESCAPE_BYTES = 25, 6


def _with_text_times(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    rows = table.conform(rows)
    for name in [name for name, dtype in rows.schema.items() if dtype == TIME]:
        times = rows[name].unique().drop_nulls()  # few, and formatting one is slow
        text = rows[name].replace_strict(times, times.dt.strftime(TIME_FORMAT), return_dtype=pl.String)
        rows = rows.with_columns(text.cast(pl.String))
    return rows


def _json(*columns: pl.Expr) -> pl.Expr:
    return pl.struct(*columns).struct.json_encode().alias("value")


def _key(*parts: pl.Expr | str) -> pl.Expr:
    return pl.concat_str(*parts, separator="/").alias("key")


def named_rows(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """``key``, the row's key columns with slashes between, and ``value``, the row as JSON."""
    return _with_text_times(table, rows).select(_key(*table.key), _json(pl.all()))


def parse_rows(table: Table, values: Sequence[bytes]) -> pl.DataFrame:
    """The rows of which ``named_rows`` made these values."""
    if not values:
        return table.empty()
    text = b"\n".join(values)
    columns = [c for c in table.columns if not c.optional or f'"{c.name}":'.encode() in text]
    rows = pl.read_ndjson(
        BytesIO(text), schema={c.name: pl.String() if c.kind == "time" else c.dtype for c in columns}
    )
    times = [column.name for column in columns if column.kind == "time"]
    return rows.with_columns(pl.col(times).str.to_datetime(TIME_FORMAT, time_unit="us", time_zone="UTC"))


def result_messages(table: Table, rows: pl.DataFrame, scans: bool) -> pl.DataFrame:
    """``key`` and ``value`` of a message for each row, or for each scan of one window's rows."""
    rows, name = _with_text_times(table, rows), pl.lit(table.name).alias("table")
    if not scans:
        return rows.select(_key(name, *table.order), _json(name, pl.all())).cast(pl.Binary)
    longest = rows.select(pl.sum_horizontal(pl.col(pl.String).str.len_bytes().max())).item()
    most = min(_SCAN_ROWS, max(1, _SCAN_BYTES // (_NUMBER_BYTES * rows.width + _ESCAPE_BYTES * longest)))
    scan = (pl.int_range(pl.len()).over("start") // most).alias("scan")
    lists = rows.with_columns(scan).group_by("start", "scan", maintain_order=True).agg(pl.all()).drop("scan")
    first = [pl.col(column).list.first() for column in table.key]
    return lists.select(_key(name, *first, "start"), _json(name, pl.all())).cast(pl.Binary)

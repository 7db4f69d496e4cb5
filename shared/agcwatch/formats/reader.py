"""The one reader of declared tables."""

import os
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import polars as pl

from agcwatch.columns import TIME_FORMAT, Column
from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.times import parse_time

Source = str | os.PathLike[str] | pl.DataFrame | Any
ROW = "_row"


def read_table(
    source: Source,
    columns: Sequence[Column],
    *,
    required: Collection[str] = (),
    timezone: str | None = None,
    synonyms: Mapping[str, Sequence[str]] | None = None,
    options: FileOptions | None = None,
) -> pl.DataFrame:
    """Every declared column in its type, and ``ROW``."""
    if isinstance(source, pl.DataFrame):
        rows = source
    elif str(source).endswith(".parquet"):
        rows = pl.read_parquet(source)
    else:
        rows = pl.read_csv(source, infer_schema=False)
    others = {other: name for name, names in (synonyms or {}).items() for other in names}
    rows = rows.rename(others, strict=False).with_row_index(ROW, 2)
    for column in columns:
        if column.name not in rows.columns:
            if column.name in required:
                raise InputError(f"{source} has no column {column.name}")
            rows = rows.with_columns(pl.lit(None, column.dtype).alias(column.name))
        elif rows.schema[column.name] == pl.String and column.kind == "time":
            times = {t: parse_time(t, timezone) for t in rows[column.name].drop_nulls().unique()}
            rows = rows.with_columns(pl.col(column.name).replace_strict(times, default=None))
        elif rows.schema[column.name] == pl.String and column.kind == "flag":
            rows = rows.with_columns(pl.col(column.name).is_in(["1", "true"]))
    return rows.select(*(pl.col(c.name).cast(c.dtype) for c in columns), ROW)


def refuse(source: Source, rows: pl.DataFrame, wrong: pl.Expr, message: str) -> None:
    """Stop at the first row that is wrong. The message may name its cells, as ``{resource}``."""
    for row in rows.filter(wrong).sort(ROW).head(1).iter_rows(named=True):
        cells = {k: v.strftime(TIME_FORMAT) if hasattr(v, "strftime") else v for k, v in row.items()}
        raise InputError(f"{source}, row {row[ROW]}: {message.format(**cells)}")
